unprescale::compile! {
    setup s {
        var x;
        item a { efficiency: x ^ 2 }
    }
}

fn main() {}
