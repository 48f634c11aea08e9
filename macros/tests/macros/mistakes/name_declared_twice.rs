unprescale::compile! {
    setup s {
        var a;
        item a;
    }
}

fn main() {}
