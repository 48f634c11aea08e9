unprescale::compile! {
    setup s {
        var leading as "Muon_pt";
        objects muon as "Muon" { var pt; }
        item a;
    }
}

fn main() {}
