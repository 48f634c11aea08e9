unprescale::compile! {
    setup s {
        var x;
        item a { efficiency: 1, expected: x > 0, stored: false }
        item b;
        chain b;
    }
}

fn main() {}
