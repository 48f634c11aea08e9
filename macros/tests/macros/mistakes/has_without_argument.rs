unprescale::compile! {
    setup s {
        item a { requires: has() }
    }
}

fn main() {}
