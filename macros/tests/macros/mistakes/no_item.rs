unprescale::compile! {
    setup s {
        var x;
    }
}

fn main() {}
