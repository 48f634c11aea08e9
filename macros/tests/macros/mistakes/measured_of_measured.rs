unprescale::compile! {
    setup s {
        item a { efficiency: measured(measured(0.9, 0.1), 0.1) }
    }
}

fn main() {}
