unprescale::compile! {
    setup s {
        item a { efficiency: measured(nan, inf) }
    }
}

fn main() {}
