unprescale::compile! {
    setup s {
        item a;
        division { overall => a }
    }
}

fn main() {}
