unprescale::compile! {
    setup s {
        var x as "a\tb";
        item a;
    }
}

fn main() {}
