unprescale::compile! {
    setup s {
        item a { efficiency: 0.9 }
        nested a, a;
    }
}

fn main() {}
