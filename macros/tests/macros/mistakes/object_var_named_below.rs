unprescale::compile! {
    setup s {
        objects muon { var pt; }
        var pt;
        item a;
    }
}

fn main() {}
