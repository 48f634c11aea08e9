unprescale::compile! {
    setup s {
        item a as " a";
        item b as "b ";
    }
}

fn main() {}
