unprescale::compile! {
    setup s {
        element e { prescale: 2 }
        item a { requires: e }
    }
}

fn main() {}
