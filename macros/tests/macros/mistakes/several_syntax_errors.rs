unprescale::compile! {
    setup s {
        item a { prescale = 2 }
        item b, c;
        chain a => b;
    }
}

fn main() {}
