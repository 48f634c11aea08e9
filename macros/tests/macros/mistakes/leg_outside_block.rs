unprescale::compile! {
    setup s {
        leg mu8;
        item a;
    }
}

fn main() {}
