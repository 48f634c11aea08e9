unprescale::compile! {
    setup s {
        item a; item b;
        division { else => a || b }
    }
}

fn main() {}
