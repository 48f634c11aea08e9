unprescale::compile! {
    setup s {
        var x;
        item a { efficiency: binned(x, [0, 2, 2], [0.8, 0.9]) }
    }
}

fn main() {}
