unprescale::compile! {
    setup s {
        item a { efficiency: 0.9 }
        item b;
        nested a, b;
    }
}

fn main() {}
