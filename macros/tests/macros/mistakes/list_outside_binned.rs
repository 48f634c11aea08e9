unprescale::compile! {
    setup s {
        item a { efficiency: [0.9] }
    }
}

fn main() {}
