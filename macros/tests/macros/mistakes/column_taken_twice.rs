unprescale::compile! {
    setup s {
        var x as "a";
        item a;
    }
}

fn main() {}
