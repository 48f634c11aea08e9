unprescale::compile! {
    setup s {
        flag f;
        let x = if f { 1 } else { false };
        item a;
    }
}

fn main() {}
