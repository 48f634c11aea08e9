unprescale::compile! {
    setup s {
        item muon;
        objects muon { var pt; }
    }
}

fn main() {}
