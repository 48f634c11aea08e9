unprescale::compile! {
    setup s {
        var pt;
        item a { expected: pt > 20GeV }
    }
}

fn main() {}
