unprescale::compile! {
    setup s {
        var x;
        param top;
        item a { efficiency: binned(x, [0, top], [0.9]) }
    }
}

fn main() {}
