unprescale::compile! {
    setup s {
        element e { efficiency: 0.9 }
        item a { requires: e, efficiency: { overall => 0.5 } }
    }
}

fn main() {}
