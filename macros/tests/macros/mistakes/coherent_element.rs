unprescale::compile! {
    setup s {
        element e { efficiency: 0.9 }
        item a;
        coherent a, e;
    }
}

fn main() {}
