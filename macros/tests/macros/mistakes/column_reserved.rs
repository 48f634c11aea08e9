unprescale::compile! {
    setup s {
        var weight;
        item a;
    }
}

fn main() {}
