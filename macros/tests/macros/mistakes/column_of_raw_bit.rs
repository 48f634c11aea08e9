unprescale::compile! {
    setup s {
        item a;
        flag a_raw;
    }
}

fn main() {}
