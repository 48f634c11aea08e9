unprescale::compile! {
    setup s {
        var x;
        item a { expected: x }
    }
}

fn main() {}
