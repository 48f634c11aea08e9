unprescale::compile! {
    setup s {
        var pt;
        let edge = data_mc(20, 19);
        item a { expected: pt > edge }
    }
}

fn main() {}
