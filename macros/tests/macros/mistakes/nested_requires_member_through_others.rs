unprescale::compile! {
    setup s {
        item a { efficiency: 0.9 }
        element e { requires: raw(a) }
        item b { requires: e, efficiency: 0.8 }
        nested a, b;
    }
}

fn main() {}
