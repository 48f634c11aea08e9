unprescale::compile! {
    setup s {
        item a; item b;
        chain a -> b;
    }
}

fn main() {}
