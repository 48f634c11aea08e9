unprescale::compile! {
    setup s {
        var pt;
        param edge;
        item a { expected: pt > edge }
    }
}

fn main() {}
