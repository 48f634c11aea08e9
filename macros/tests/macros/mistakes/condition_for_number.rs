unprescale::compile! {
    setup s {
        flag f;
        item a { efficiency: 0.9 * f }
    }
}

fn main() {}
