unprescale::compile! {
    setup s {
        item a { efficiency: 0.9 }
        item b { requires: raw(a), efficiency: 0.8 }
        nested a, b;
    }
}

fn main() {}
