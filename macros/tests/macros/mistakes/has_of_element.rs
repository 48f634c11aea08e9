unprescale::compile! {
    setup s {
        element e;
        item a { requires: has(e) }
    }
}

fn main() {}
