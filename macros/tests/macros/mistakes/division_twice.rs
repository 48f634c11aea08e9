unprescale::compile! {
    setup s {
        item a;
        division { else => a }
        division { else => a }
    }
}

fn main() {}
