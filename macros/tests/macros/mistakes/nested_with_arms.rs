unprescale::compile! {
    setup s {
        element e;
        item a { efficiency: 0.9 }
        item b { efficiency: { e => 0.8, else => 0.5 } }
        nested a, b;
    }
}

fn main() {}
