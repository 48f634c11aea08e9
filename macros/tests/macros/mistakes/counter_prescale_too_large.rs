unprescale::compile! {
    setup s {
        item a { prescale: 4_294_967_296 }
        item b { prescale: 4_294_967_295 }
        counter a, b;
    }
}

fn main() {}
