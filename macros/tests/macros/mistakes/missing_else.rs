unprescale::compile! {
    setup s {
        var x;
        item a { efficiency: if x > 0 { 1 } }
    }
}

fn main() {}
