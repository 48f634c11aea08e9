unprescale::compile! {
    setup s {
        var x;
        item a { efficiency: clamp(x, 1) }
    }
}

fn main() {}
