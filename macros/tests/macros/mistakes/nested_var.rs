unprescale::compile! {
    setup s {
        var pt;
        item a { efficiency: 0.9 }
        nested a, pt;
    }
}

fn main() {}
