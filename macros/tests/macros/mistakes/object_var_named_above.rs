unprescale::compile! {
    setup s {
        var pt;
        objects muon { var pt; }
        item a;
    }
}

fn main() {}
