unprescale::compile! {
    setup s {
        item a;
        item b { efficiency: { raw(a) => 0.9, overall => 0.85 } }
    }
}

fn main() {}
