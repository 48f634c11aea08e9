unprescale::compile! {
    setup s {
        item a { requires: raw(b) }
        item b;
    }
}

fn main() {}
