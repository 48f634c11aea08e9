unprescale::compile! {
    setup s {
        item a { efficiency: measured(0.9, -0.01) }
    }
}

fn main() {}
