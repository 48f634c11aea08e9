unprescale::compile! {
    setup s {
        item a;
        item b { efficiency: { else => 0.5, raw(a) => 0.9 } }
    }
}

fn main() {}
