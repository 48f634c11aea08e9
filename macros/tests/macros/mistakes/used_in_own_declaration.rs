unprescale::compile! {
    setup s {
        let x = x + 1;
        item a;
    }
}

fn main() {}
