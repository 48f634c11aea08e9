unprescale::compile! {
    setup s {
        element e;
        item a { requires: e }
        counter a, e;
    }
}

fn main() {}
