unprescale::compile! {
    setup s {
        element e as "e" { efficiency: 0.9 }
        item a { requires: e }
    }
}

fn main() {}
