unprescale::compile! {
    setup s {
        element e; element f;
        item a { efficiency: 0.9 }
        nested a, e;
        nested a, f;
    }
}

fn main() {}
