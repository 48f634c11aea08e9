unprescale::compile! {
    setup s {
        var pt;
        param edge;
        item a;
        division { pt < edge => a }
    }
}

fn main() {}
