unprescale::compile! {
    setup s {
        item a as "";
    }
}

fn main() {}
