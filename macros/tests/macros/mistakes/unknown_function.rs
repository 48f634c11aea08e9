unprescale::compile! {
    setup s {
        var x;
        item a { efficiency: tahn(x) }
    }
}

fn main() {}
