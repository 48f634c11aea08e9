unprescale::compile! {
    setup s {
        var pt;
        item a { efficiency: measured(0.9, 0.001 * pt) }
    }
}

fn main() {}
