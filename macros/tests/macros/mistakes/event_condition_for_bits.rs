unprescale::compile! {
    setup s {
        var pt;
        flag f;
        item a { requires: pt > 20 || f }
    }
}

fn main() {}
