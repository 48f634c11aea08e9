unprescale::compile! {
    setup s {
        var x;
        item a { expected: 0 < x < 1 }
    }
}

fn main() {}
