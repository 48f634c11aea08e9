unprescale::compile! {
    setup s {
        item a;
        item b { efficiency: a }
    }
}

fn main() {}
