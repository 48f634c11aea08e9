unprescale::compile! {
    setup s {
        item a { prescale: { else => 2 } }
    }
}

fn main() {}
