unprescale::compile! {
    setup s {
        element e { efficiency: 0.9 }
        item a { requires: raw(e) }
    }
}

fn main() {}
