unprescale::compile! {
    setup s {
        item a { efficiency: 0.8 }
        item b { efficiency: { actual(a) => 0.9, overall => 0.85 } }
    }
}

fn main() {}
