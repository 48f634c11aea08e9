unprescale::compile! {
    setup s {
        var x
        item a;
    }
}

fn main() {}
