unprescale::compile! {
    setup s {
        item a;
        item b { efficiency: { raw(a) => 0.9 } }
    }
}

fn main() {}
