unprescale::compile! {
    setup s {
        item a;
        item b { requires: a }
    }
}

fn main() {}
