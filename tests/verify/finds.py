"""Inputs on which a search once found a miss, with the region, check and score at the time.

`nox -s explore` prints its finds in this form.
"""

from gajax.verify._inputs.draws import Draw, Term
from tests.verify.search import Subject

FINDS = [
    # large, forward: 29.4
    (
        Subject(algebra="Cl(4)", operation="exp", dtype="float32"),
        Draw(bivector=(Term("e12", -940.551), Term("e34", 938.606))),
    ),
    # near-null, sum: 6.68e+05
    (
        Subject(algebra="Cl(4,1)", operation="split", dtype="float64"),
        Draw(
            bivector=(Term("e12", 995.995), Term("e15", 995.995), Term("e34", -5.52412e-06)),
            frame=(
                Term("e12", -0.02734375),
                Term("e13", 0.00390625),
                Term("e15", 0.05859375),
                Term("e24", 0.04296875),
                Term("e25", 0.02734375),
                Term("e34", 0.04296875),
            ),
        ),
    ),
    # near-null, b1 simple: 5.75e+03
    (
        Subject(algebra="Cl(4,1)", operation="split", dtype="float64"),
        Draw(
            bivector=(Term("e23", 868.722), Term("e25", 868.722), Term("e14", -0.000871229)),
            frame=(
                Term("e13", -0.01171875),
                Term("e14", 0.00390625),
                Term("e15", 0.00390625),
                Term("e23", 0.01171875),
                Term("e24", 0.01953125),
                Term("e34", 0.01953125),
                Term("e35", 0.00390625),
            ),
        ),
    ),
    # near-isoclinic, b2 simple: 13.1
    (
        Subject(algebra="Cl(4,1)", operation="split", dtype="float64"),
        Draw(
            bivector=(Term("e34", 1.49971), Term("e12", 1.49971), Term("e12", 0.0)),
            frame=(
                Term("e13", 0.01953125),
                Term("e23", -0.00390625),
                Term("e24", 0.01953125),
                Term("e25", -0.015625),
            ),
        ),
    ),
    # large, b2 simple: 1.27e+08
    (
        Subject(algebra="Cl(4,1)", operation="split", dtype="float64"),
        Draw(
            bivector=(Term("e12", 988.587), Term("e15", 988.587), Term("e34", 3e-06)),
            frame=(
                Term("e23", -2.0),
                Term("e24", 0.00390625),
                Term("e25", -0.1953125),
                Term("e34", -0.015625),
                Term("e35", -0.00390625),
            ),
        ),
    ),
    # large, b1 simple: 8.52e+06
    (
        Subject(algebra="Cl(4,1)", operation="split", dtype="float64"),
        Draw(
            bivector=(Term("e12", -988.587), Term("e15", -988.587), Term("e34", 3e-06)),
            frame=(
                Term("e23", -2.0),
                Term("e24", 0.00390625),
                Term("e25", -0.00390625),
                Term("e34", -0.015625),
                Term("e35", -0.00390625),
            ),
        ),
    ),
    # near-null, sqrt²: 21.2
    (
        Subject(algebra="Cl(4,1)", operation="sqrt", dtype="float64"),
        Draw(
            bivector=(
                Term("e34", -996.469),
                Term("e45", 996.469),
                Term("e12", 0.000768),
                Term("e13", -0.001446),
                Term("e14", 0.0513825),
                Term("e15", -0.013908),
                Term("e23", -0.34233),
                Term("e24", -0.002703),
                Term("e25", 1.05e-05),
                Term("e34", -0.0003),
                Term("e35", -0.0443955),
                Term("e45", 0.0513825),
            ),
            exponent=1.9969,
        ),
    ),
    # large, forward: 74.1
    (
        Subject(algebra="Cl(4)", operation="exp", dtype="float64"),
        Draw(bivector=(Term("e14", -940.496), Term("e23", -941.692))),
    ),
    # near-null, product: 140
    (
        Subject(algebra="Cl(4,1)", operation="factor", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 927.054),
                Term("e15", 927.054),
                Term("e12", 0.00125943),
                Term("e13", -7.43062e-05),
                Term("e14", -0.0025453),
                Term("e15", -0.00138411),
                Term("e23", 0.0102606),
                Term("e24", -0.0049571),
                Term("e25", 9.06787e-05),
                Term("e34", -0.000998726),
                Term("e35", 0.00148235),
                Term("e45", -0.00113474),
            )
        ),
    ),
    # branch-cut, first unit: 22.2
    (
        Subject(algebra="Cl(3,0,1)", operation="factor", dtype="float32"),
        Draw(
            bivector=(Term("e23", -0.50781, pi=1), Term("e01", 3.0)),
            frame=(Term("e12", 0.00390625), Term("e13", 0.0078125), Term("e23", -0.00390625)),
        ),
    ),
    # near-null, product: 89
    (
        Subject(algebra="Cl(4,1)", operation="factor", dtype="float64"),
        Draw(
            bivector=(
                Term("e13", 781.227),
                Term("e15", 781.227),
                Term("e12", 0.00957738),
                Term("e13", -0.000145669),
                Term("e14", 0.000232482),
                Term("e15", -0.000828401),
                Term("e23", -0.000111827),
                Term("e24", -0.15867),
                Term("e25", -0.00151702),
                Term("e34", -0.000409051),
                Term("e35", 1.47141),
                Term("e45", -0.0196815),
            ),
            frame=(
                Term("e12", 1.58984375),
                Term("e13", -0.5234375),
                Term("e14", -0.26171875),
                Term("e23", -0.02734375),
                Term("e24", 0.03125),
                Term("e25", 0.25),
                Term("e34", 0.01953125),
                Term("e35", -0.01171875),
            ),
        ),
    ),
    # near-simple, first unit: 19.4
    (
        Subject(algebra="Cl(3,0,1)", operation="factor", dtype="float64"),
        Draw(
            bivector=(Term("e02", -0.014157), Term("e13", 0.921638)),
            frame=(Term("e12", 0.00390625), Term("e23", -0.00390625)),
        ),
    ),
    # large, first unit: 10.3
    (
        Subject(algebra="Cl(3,0,1)", operation="factor", dtype="float64"),
        Draw(
            bivector=(Term("e02", 772015.0), Term("e13", -904.225)),
            frame=(Term("e12", -0.00390625), Term("e13", -0.0078125), Term("e23", -0.015625)),
        ),
    ),
    # large, b1 simple: 45.5
    (
        Subject(algebra="Cl(3,0,1)", operation="split", dtype="float64"),
        Draw(
            bivector=(Term("e02", 772015.0), Term("e13", -904.225)),
            frame=(Term("e12", -0.00390625), Term("e13", -0.00390625), Term("e23", -0.015625)),
        ),
    ),
    # near-null, product: 277
    (
        Subject(algebra="Cl(2,2)", operation="factor", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 993.988),
                Term("e14", 993.988),
                Term("e12", 0.341829),
                Term("e13", 0.341829),
                Term("e14", -0.023689),
                Term("e23", 0.00017122),
                Term("e24", -0.0565053),
                Term("e34", 0.000973393),
            ),
            frame=(Term("e24", 0.203125), Term("e34", 0.01171875)),
        ),
    ),
    # near-null, reversed product: 190
    (
        Subject(algebra="Cl(2,2)", operation="factor", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 993.988),
                Term("e14", 993.988),
                Term("e12", 0.341829),
                Term("e13", 0.341829),
                Term("e14", -0.023689),
                Term("e23", 0.00017122),
                Term("e24", -0.0565053),
                Term("e34", 0.000973393),
            ),
            frame=(Term("e24", 0.203125),),
        ),
    ),
    # near-null, reversed product: 1.53e+04
    (
        Subject(algebra="Cl(3,1)", operation="factor", dtype="float64"),
        Draw(
            bivector=(
                Term("e13", 931.567),
                Term("e14", 931.567),
                Term("e12", -2.57844e-05),
                Term("e13", 8.7702e-06),
                Term("e14", -0.00586069),
                Term("e23", -5.90673e-05),
                Term("e24", -7.49852e-06),
                Term("e34", -1.49532e-05),
            )
        ),
    ),
    # near-isoclinic, sum: 26.4
    (
        Subject(algebra="Cl(2,2)", operation="complex-split", dtype="float32"),
        Draw(
            bivector=(
                Term("e14", 1.49301),
                Term("e23", 1.49301),
                Term("e12", 8.33643e-10),
                Term("e13", -2.30423e-09),
                Term("e14", -1.5017e-09),
                Term("e23", 8.33643e-10),
                Term("e24", 9.90286e-10),
                Term("e34", 4.06092e-10),
            )
        ),
    ),
    # near-isoclinic, b1 simple: 13.1
    (
        Subject(algebra="Cl(2,2)", operation="complex-split", dtype="float32"),
        Draw(
            bivector=(
                Term("e14", 1.49301),
                Term("e23", 1.49301),
                Term("e12", 4.18788e-10),
                Term("e13", -2.30423e-09),
                Term("e14", -1.5017e-09),
                Term("e23", -8.1256e-09),
                Term("e24", 9.90286e-10),
                Term("e34", 4.06092e-10),
            )
        ),
    ),
    # near-pi, forward: 11.8
    (
        Subject(algebra="Cl(4,1)", operation="power", dtype="float32"),
        Draw(
            bivector=(Term("e34", 0.982366, pi=0.5), Term("e12", 0.54432)),
            frame=(
                Term("e12", -0.02734375),
                Term("e13", 1.6796875),
                Term("e14", 0.00390625),
                Term("e23", -0.0078125),
                Term("e25", -0.08203125),
                Term("e34", -0.00390625),
            ),
            exponent=1.99999,
        ),
    ),
    # large, finite: inf
    (
        Subject(algebra="Cl(2,2)", operation="log-jvp", dtype="float32"),
        Draw(
            bivector=(Term("e14", -87.0586),),
            frame=(
                Term("e12", -0.00390625),
                Term("e13", 0.25),
                Term("e14", -0.01953125),
                Term("e23", -0.015625),
                Term("e34", 0.00390625),
            ),
            exponent=1.99678,
            negated=True,
        ),
    ),
    # large, finite: inf
    (
        Subject(algebra="Cl(3,1)", operation="exp-vjp", dtype="float32"),
        Draw(bivector=(Term("e24", 87.6123), Term("e13", -0.481647))),
    ),
    # large, finite: inf
    (
        Subject(algebra="Cl(3,1)", operation="exp-vjp", dtype="float64"),
        Draw(
            bivector=(Term("e34", 707.24), Term("e12", -0.038727)),
            frame=(
                Term("e12", -0.0078125),
                Term("e13", 0.01171875),
                Term("e14", -0.02734375),
                Term("e23", 0.79296875),
                Term("e24", 0.00390625),
            ),
        ),
    ),
    # large, finite: inf
    (
        Subject(algebra="Cl(4,1)", operation="exp-vjp", dtype="float64"),
        Draw(
            bivector=(Term("e45", 707.24), Term("e13", -0.765767)),
            frame=(
                Term("e12", -0.0078125),
                Term("e13", 0.01171875),
                Term("e14", -0.21875),
                Term("e15", 0.09765625),
                Term("e23", 0.0234375),
                Term("e24", -0.00390625),
                Term("e34", 0.01953125),
                Term("e35", 0.0078125),
                Term("e45", -0.03125),
            ),
        ),
    ),
    # large, finite: inf
    (
        Subject(algebra="Cl(3,1)", operation="log-jvp", dtype="float64"),
        Draw(
            bivector=(Term("e24", 658.208),),
            frame=(Term("e12", -0.40625), Term("e14", 0.00390625), Term("e23", -0.7421875)),
            exponent=1.81009,
            negated=True,
        ),
    ),
    # large, finite: inf
    (
        Subject(algebra="Cl(3,1)", operation="log-jvp", dtype="float32"),
        Draw(
            bivector=(Term("e24", 84.7219),),
            frame=(Term("e12", -0.40625), Term("e14", 0.00390625), Term("e23", -0.7421875)),
            exponent=1.81009,
            negated=True,
        ),
    ),
    # large, finite: inf
    (
        Subject(algebra="Cl(3,1)", operation="exp-vjp", dtype="float64"),
        Draw(
            bivector=(Term("e34", -706.417), Term("e12", 0.023229)),
            frame=(Term("e13", 0.015625), Term("e14", 0.06640625), Term("e24", 0.03515625)),
        ),
    ),
    # large, forward 1: 21
    (
        Subject(algebra="Cl(3,0,1)", operation="reciprocal-frame", dtype="float64"),
        (
            "large",
            (
                (
                    Term("e01", 0.0078125),
                    Term("e02", -0.0234375),
                    Term("e03", 82.9609375),
                    Term("e12", -2.0),
                    Term("e13", -0.0078125),
                    Term("e23", -0.06640625),
                ),
                (
                    Term("e1", 0.98366),
                    Term("e0", 0.00167807),
                    Term("e1", 0.00120998),
                    Term("e2", 0.03201),
                    Term("e3", -5.31176e-06),
                ),
                (
                    Term("e2", 1.69575),
                    Term("e0", -0.0623095),
                    Term("e1", 0.0175842),
                    Term("e2", -0.00801051),
                    Term("e3", 7.36379e-05),
                ),
                (
                    Term("e3", 10.0),
                    Term("e0", 0.358787),
                    Term("e1", -0.010962),
                    Term("e2", 0.121747),
                    Term("e3", -0.036666),
                ),
            ),
        ),
    ),
    # large, forward 2: 8.95
    (
        Subject(algebra="Cl(3,0,1)", operation="reciprocal-frame", dtype="float64"),
        (
            "large",
            (
                (
                    Term("e01", 0.0078125),
                    Term("e02", -0.0234375),
                    Term("e03", 82.9609375),
                    Term("e12", -2.0),
                    Term("e13", -0.0078125),
                    Term("e23", -0.06640625),
                ),
                (
                    Term("e1", 0.68658),
                    Term("e0", 0.00117127),
                    Term("e1", 0.000844545),
                    Term("e2", 0.0223425),
                    Term("e3", -3.70753e-06),
                ),
                (
                    Term("e2", 1.69575),
                    Term("e0", -0.0623095),
                    Term("e1", 0.0175842),
                    Term("e2", -0.00801051),
                    Term("e3", 7.36379e-05),
                ),
                (
                    Term("e3", 10.0),
                    Term("e0", 0.358787),
                    Term("e1", -0.010962),
                    Term("e2", 0.121747),
                    Term("e3", -0.036666),
                ),
            ),
        ),
    ),
    # near-null, derivative: 3.72e+15
    (
        Subject(algebra="Cl(2,0,1)", operation="sqrt-jvp", dtype="float64"),
        Draw(
            bivector=(
                Term("e02", 987.643),
                Term("e01", 0.00429489),
                Term("e02", 0.000405746),
                Term("e12", -1.00064),
            ),
            exponent=1.23862,
        ),
    ),
    (
        Subject(algebra="Cl(3,0,1)", operation="sqrt", dtype="float32"),
        Draw(bivector=(Term("e23", 0.0, pi=1), Term("e01", 0.508435)), scale=2.11733e26),
    ),
    (
        Subject(algebra="Cl(4,1)", operation="polar", dtype="float32"),
        Draw(
            factor=(Term("e", 2.0047084e-08), Term("e1245", 1.0)),
            frame=(Term("e23", -0.0560644), Term("e35", 1.83226)),
        ),
    ),
    (
        Subject(algebra="Cl(4,1)", operation="polar", dtype="float32"),
        Draw(
            bivector=(Term("e25", -6.9), Term("e14", -0.82469)),
            cofactor=(
                Term("e", 1.1),
                Term("e12", 0.0934719),
                Term("e1234", 0.0934452),
                Term("e2345", -0.0332),
            ),
            frame=(Term("e12", -1.8515625), Term("e13", -1.48828125), Term("e24", 1.7890625)),
        ),
    ),
    (
        Subject(algebra="Cl(4,1)", operation="normalize-jvp", dtype="float64"),
        Draw(
            bivector=(Term("e23", 163.701), Term("e25", 163.701), Term("e14", 869.928)),
            cofactor=(
                Term("e", 1.0),
                Term("e", 0.000627883),
                Term("e12", -2.5641e-06),
                Term("e13", -4.58332e-05),
                Term("e14", 3.20512e-05),
                Term("e15", -0.0234004),
                Term("e23", 0.0923168),
                Term("e24", 8.20511e-05),
                Term("e25", 0.0102948),
                Term("e34", 0.000888139),
                Term("e35", -0.00219775),
                Term("e45", 0.00545864),
                Term("e1234", 0.160256),
                Term("e1235", -0.000120673),
                Term("e1245", 5.20832e-05),
                Term("e1345", 0.000161218),
                Term("e2345", 0.00891264),
            ),
            frame=(
                Term("e13", -0.015625),
                Term("e14", 0.015625),
                Term("e15", -0.0078125),
                Term("e25", 0.0078125),
                Term("e34", -0.00390625),
            ),
            scale=3.46936e215,
        ),
    ),
    # near-lattice, forward: 797
    (
        Subject(algebra="cga3d", operation="inverse", dtype="float32"),
        Draw(
            cofactor=(
                Term("eo", 1.0),
                Term("eo1", -0.2550902943428435),
                Term("eo2", -0.9349667835308358),
                Term("eo13", -1.0),
                Term("eo1i", 1.0),
                Term("eo23", 1.0),
                Term("e13i", 0.9999864356551934),
                Term("eo123", 1.0),
                Term("eo12i", 1.0000168956408688),
                Term("e123i", -1.0),
                Term("e", -2.344849862178114e-07),
                Term("e2", -2.648680714689907e-07),
                Term("eo2", 3.026288173053539e-07),
                Term("e1i", -4.4876334967941775e-07),
                Term("e23", 4.395158417462672e-07),
                Term("e3i", -2.655236056302785e-08),
                Term("eo13", 2.8751716927785092e-08),
                Term("eo1i", 4.964537421842464e-07),
                Term("e123", 1.563535026217116e-05),
                Term("e23i", -5.848155980402577e-08),
                Term("eo123", -4.5485412456813375e-07),
                Term("e123i", 4.3305483524823147e-07),
            ),
            scale=1.5707963267948966,
        ),
    ),
    # near-lattice, sqrt²: 3.25e+04
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float64"),
        Draw(
            bivector=(
                Term("eo1", 2.3152302512551913e-07, pi=-2.0),
                Term("eo2", 2.0227529204820416e-09, pi=-1.0),
                Term("eo3", -1.4267484978272534e-07, pi=1.0),
                Term("eoi", -6.921799808657592e-08, pi=1.0),
                Term("e12", 1.165247379622733e-07, pi=1.0),
                Term("e13", 2.506579310709498e-07, pi=-2.0),
                Term("e1i", 2.2253063471063115e-07, pi=-2.0),
                Term("e23", -2.759753419058176e-07, pi=-2.0),
                Term("e2i", 2.2190302984446813e-07, pi=2.0),
                Term("e3i", 1.5931855584240643e-07, pi=-2.0),
                Term("eo3", 1.748716797039952e-05),
                Term("eoi", 7.516909263473258e-06),
                Term("e13", -4.007310595733595e-05),
                Term("e1i", 9.051061460482735e-06),
            ),
            exponent=1.2119231680189584,
            divisor=3,
            wraps=True,
            noise=(
                Term("e", 0.0134623193775196),
                Term("eo1", -0.016093363956851972),
                Term("eo2", 0.04294155711093833),
                Term("eo3", 0.030378836263932785),
                Term("eoi", -0.11830988628724205),
                Term("e12", -0.0668274203312787),
                Term("e13", -0.009505407534126917),
                Term("e1i", -0.10126526010680995),
                Term("e23", -0.12143658802760393),
                Term("e2i", -0.09447352672090628),
                Term("e3i", 0.11864252304005199),
                Term("eo123", -0.06971795445490345),
                Term("eo12i", -0.10892349713098642),
                Term("eo13i", 0.05610594497902635),
                Term("eo23i", -0.03529709338585134),
                Term("e123i", 0.1151332713075422),
            ),
        ),
    ),
    # large, X * ~R: 1.17e+11
    (
        Subject(algebra="Cl(4,1)", operation="normalize", dtype="float64"),
        Draw(
            bivector=(Term("e45", -281.4000459614931), Term("e13", 0.14722417093498974)),
            cofactor=(
                Term("e", 1.001149109456947),
                Term("e", -1.4564790556950512e-14),
                Term("e12", 4.701769682825239e-06),
                Term("e13", 5.2392018098659395e-15),
                Term("e14", -1.2071993137255107e-14),
                Term("e15", -0.00018375837648952988),
                Term("e23", 1.604491234001734e-14),
                Term("e24", 1.5547887655604624e-15),
                Term("e25", 1.9405477974854367e-14),
                Term("e34", 1.9302093140445772e-14),
                Term("e35", 1.816050969079474e-14),
                Term("e45", 7.908034793080947e-15),
                Term("e1234", -1.6360945509304e-14),
                Term("e1235", -4.277089452766362e-15),
                Term("e1245", 7.960710618030317e-15),
                Term("e1345", 1.0094354001388316e-14),
                Term("e2345", -8.741471004630684e-15),
            ),
        ),
    ),
    # scaled, exp(log): 4.8e+05
    (
        Subject(algebra="Cl(4,1)", operation="log", dtype="float32"),
        Draw(
            bivector=(
                Term("e24", -5.505029944303332e-05, pi=1),
                Term("e13", -0.9822027772901942),
                Term("e15", -0.9822027772901942),
            ),
            frame=(
                Term("e12", -0.546875),
                Term("e13", 0.88671875),
                Term("e14", -0.55859375),
                Term("e15", -0.1171875),
                Term("e23", 1.328125),
                Term("e24", 1.38671875),
                Term("e25", 0.20703125),
                Term("e34", 1.96875),
                Term("e35", 0.0078125),
                Term("e45", 0.03125),
            ),
            scale=0.9999988557941432,
            exponent=1.3166755586885217,
            negated=True,
            wraps=True,
        ),
    ),
    # reflections, exp(log): 8.51e+37
    (
        Subject(algebra="Cl(2,2)", operation="log", dtype="float32"),
        Draw(
            exponent=0.9060361101182939,
            reflections=(
                (Term("e4", 1.0),),
                (Term("e2", -1.0), Term("e3", 1.0), Term("e4", -1.0)),
                (Term("e1", 1.0), Term("e2", -1.0), Term("e4", -1.0)),
                (Term("e2", -1.0),),
            ),
            wraps=True,
            noise=(
                Term("e", -0.09172620657918003),
                Term("e12", 0.148175089086942),
                Term("e13", -0.14433486602129808),
                Term("e14", 0.0798510759889558),
                Term("e23", -0.11797814827318143),
                Term("e24", 0.06761163262479647),
                Term("e34", 0.13338550565015383),
                Term("e1234", -0.15213053607909433),
            ),
        ),
    ),
    # sparse, x * inverse: 1.24e+06
    (
        Subject(algebra="Cl(2,2)", operation="inverse", dtype="float32"),
        Draw(
            cofactor=(
                Term("e1", -1.0),
                Term("e13", -0.0),
                Term("e14", -0.0),
                Term("e24", 1.0),
                Term("e1", -5.346919409442757e-09),
                Term("e13", 1.2885994566581824e-09),
                Term("e14", -4.162673078853719e-09),
                Term("e24", -3.341876116441624e-09),
            ),
            sparse=True,
        ),
    ),
    # near-lattice, x * inverse: 1.77e+05
    (
        Subject(algebra="cga3d", operation="inverse", dtype="float32"),
        Draw(
            cofactor=(
                Term("e2i", -1.0),
                Term("eo1i", 1.0),
                Term("eo23", -1.0),
                Term("e23i", 1.0),
                Term("eo13i", -1.0),
                Term("eo", 2.8806502492707638e-08),
                Term("e2", -1.6441844465639924e-08),
                Term("e3", -3.980843520339524e-08),
                Term("ei", -4.9547521970879267e-08),
                Term("eo2", -1.5429271847224101e-09),
                Term("e13", 4.247121855331614e-08),
                Term("e2i", 4.710278978347416e-08),
                Term("e3i", 1.5513734356727982e-08),
                Term("eo1i", 3.0947328900665754e-08),
                Term("eo2i", 4.6342031956328956e-09),
                Term("eo3i", -1.4607451370333863e-08),
                Term("e123", 5.374898077338492e-08),
                Term("e13i", -1.6723080495066077e-08),
                Term("eo123i", 7.160350222099674e-09),
            )
        ),
    ),
    # scaled, forward: 26.7
    (
        Subject(algebra="cga3d", operation="log", dtype="float32"),
        Draw(
            bivector=(
                Term("e14", -779.6457522075847),
                Term("e45", 779.6422049706295),
                Term("e23", -0.7675319782982765),
            ),
            frame=(
                Term("e12", -1.2421875),
                Term("e13", -1.6953125),
                Term("e14", 0.47265625),
                Term("e15", -0.24609375),
                Term("e23", 1.0078125),
                Term("e24", -0.8203125),
                Term("e25", -0.09765625),
                Term("e34", 1.24609375),
                Term("e35", -0.05078125),
                Term("e45", -0.15625),
            ),
            scale=0.003961338451113873,
            exponent=-0.46598146355860814,
            wraps=True,
        ),
    ),
    # lattice, exp(log): 5.52e+25
    (
        Subject(algebra="cga3d", operation="log", dtype="float32"),
        Draw(
            bivector=(Term("eo2", 0.0, pi=-4.0), Term("e1i", 0.0, pi=-4.0), Term("e3i", 0.0, pi=-3.0)),
            exponent=-0.9863919381442401,
            divisor=4,
            wraps=True,
        ),
    ),
    # near-lattice, forward: 9.64e+21
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("eoi", 0.0, pi=1.0),
                Term("e1i", 0.00012221633384538463),
                Term("e3i", 0.0001381899837755512),
            ),
            exponent=1.9109267001058212,
            negated=True,
            divisor=2,
            wraps=True,
            noise=(
                Term("e", 0.016637580707415223),
                Term("eo1", 0.011637606419514307),
                Term("eo2", 0.09437051608883809),
                Term("eo3", -0.1265686697551319),
                Term("eoi", 0.050499644220465545),
                Term("e12", -0.031177348330635166),
                Term("e13", -0.11965059233698933),
                Term("e1i", -0.1264863928228763),
                Term("e23", -0.06954132050165387),
                Term("e2i", -0.0005973824600733202),
                Term("e3i", -0.10677935349309567),
                Term("eo123", 0.04781345678730389),
                Term("eo12i", 0.009218939560494355),
                Term("eo13i", -0.07284847469975318),
                Term("eo23i", -0.05402440540521335),
                Term("e123i", 0.04100333382729526),
            ),
        ),
    ),
    # graded, forward: 1.09e+06
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("eo1", -0.04332198467799545),
                Term("eo2", -0.05346021095594951),
                Term("eo3", -0.012103516840272763),
                Term("e3i", -8.128792470377246e-14),
            ),
            exponent=0.25,
            wraps=True,
        ),
    ),
    # scaled, exp(log): 9.6e+05
    (
        Subject(algebra="Cl(3,2)", operation="log", dtype="float32"),
        Draw(
            bivector=(
                Term("e23", -7.286029520752575e-06, pi=1.0),
                Term("e14", -0.5269850430751504),
                Term("e45", 0.5269850430751504),
            ),
            scale=0.9999991974238791,
            exponent=0.535812341155808,
            negated=True,
            wraps=True,
        ),
    ),
    # scaled, exp(log): 1.86e+06
    (
        Subject(algebra="cga3d", operation="log", dtype="float32"),
        Draw(
            bivector=(
                Term("e34", 1.0048923229338248e-06, pi=-1),
                Term("e12", -0.9970577101444642),
                Term("e15", -0.9970577101444642),
            ),
            frame=(
                Term("e12", 0.6796875),
                Term("e13", 1.875),
                Term("e14", -1.453125),
                Term("e15", -0.2265625),
                Term("e23", -0.33984375),
                Term("e24", -1.41015625),
                Term("e25", -0.171875),
                Term("e34", 0.78515625),
                Term("e35", 0.19140625),
                Term("e45", -0.09375),
            ),
            scale=1.0642419558743912,
            exponent=0.18626274298858791,
            wraps=True,
        ),
    ),
    # near-minus-one, sqrt²: 3.08e+08
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("e13", 2.133229938105685e-07, pi=-1.0),
                Term("e24", 3.3253233721315455e-07, pi=-1.0),
                Term("e25", 3.3253233721315455e-07, pi=-1.0),
            ),
            frame=(
                Term("e12", 1.2578125),
                Term("e13", 0.03515625),
                Term("e14", -1.0),
                Term("e15", 0.2109375),
                Term("e23", 1.12109375),
                Term("e24", 1.33203125),
                Term("e25", 0.05859375),
                Term("e34", 1.046875),
                Term("e35", 0.0625),
                Term("e45", -0.12890625),
            ),
            exponent=0.0,
            negated=True,
            wraps=True,
        ),
    ),
    # scaled, finite: inf
    (
        Subject(algebra="Cl(3,1)", operation="log", dtype="float32"),
        Draw(
            bivector=(Term("e14", -9.391650056514154), Term("e23", 3.140984909059144)),
            scale=0.01997078686398777,
            exponent=-1.4460245482159544,
            wraps=True,
        ),
    ),
    # large, forward: 38.9
    (
        Subject(algebra="cga3d", operation="log", dtype="float32"),
        Draw(
            bivector=(
                Term("e34", -61.214531738281465),
                Term("e45", 61.21465207827215),
                Term("e12", -6.10404039600832),
            ),
            frame=(
                Term("e12", 1.12109375),
                Term("e13", 1.1171875),
                Term("e14", 1.5),
                Term("e15", 0.046875),
                Term("e23", -1.78125),
                Term("e24", 1.9375),
                Term("e25", -0.203125),
                Term("e34", -0.58203125),
                Term("e35", 0.21875),
                Term("e45", -0.16015625),
            ),
            exponent=0.43102244920162813,
            divisor=2,
            wraps=True,
        ),
    ),
    # near-lattice, exp(log): 1.31e+22
    (
        Subject(algebra="cga3d", operation="log", dtype="float32"),
        Draw(
            bivector=(
                Term("eo3", 0.0, pi=-2.0),
                Term("e1i", 0.0, pi=2.0),
                Term("eo2", 1.653021704941366e-05),
            ),
            exponent=0.3333333333333333,
            negated=True,
            divisor=4,
            wraps=True,
            noise=(
                Term("e", 0.10827526824330441),
                Term("eo1", -0.06526315915460745),
                Term("eo2", -0.08596777433216493),
                Term("eo3", -0.11496586077447649),
                Term("eoi", -0.07634343560033968),
                Term("e12", -0.0739271218787607),
                Term("e13", -0.10603981249960767),
                Term("e1i", -0.08367491249171197),
                Term("e23", 0.11647166788498867),
                Term("e2i", 0.006680338605129621),
                Term("e3i", 0.02603063579219017),
                Term("eo123", 0.006081020748166938),
                Term("eo12i", 0.08215049504441702),
                Term("eo13i", -0.059014842964562025),
                Term("eo23i", 0.053836326265096324),
                Term("e123i", -0.091097731413619),
            ),
        ),
    ),
    # near-null, log²: 41.3
    (
        Subject(algebra="cga3d", operation="log", dtype="float64"),
        Draw(
            bivector=(
                Term("e13", 3.1365331615548633),
                Term("e24", -3.443386580890998),
                Term("e45", 3.443405057216588),
            ),
            frame=(
                Term("e12", -1.76953125),
                Term("e13", 1.9609375),
                Term("e14", 1.328125),
                Term("e15", 0.078125),
                Term("e23", -1.2421875),
                Term("e35", 0.9999999704539183),
                Term("e24", 1.859375),
                Term("e25", -0.1796875),
                Term("e34", -1.16796875),
                Term("e35", -0.18359375),
                Term("e45", 0.08984375),
            ),
            exponent=1.4832641155685433,
            wraps=True,
        ),
    ),
    # scaled, forward: 14
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float64"),
        Draw(
            bivector=(Term("e25", -7.712291352755727e-111), Term("e14", -3.4956126087435203e-112)),
            scale=2.699549184669596e-147,
            exponent=0.3333333333333333,
            negated=True,
            wraps=True,
        ),
    ),
    # large, sqrt²: 1.11e+04
    (
        Subject(algebra="Cl(3,2)", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("e13", -723.4945744445098),
                Term("e34", 723.4914030387804),
                Term("e25", -38.90844967409799),
            ),
            frame=(
                Term("e12", 0.01953125),
                Term("e13", 0.1328125),
                Term("e14", 0.21484375),
                Term("e15", -0.18359375),
                Term("e23", -0.29296875),
                Term("e24", -0.0546875),
                Term("e25", 0.18359375),
                Term("e34", -0.1484375),
                Term("e35", -0.1015625),
                Term("e45", 0.953125),
            ),
            exponent=-0.5073697537921431,
            negated=True,
            wraps=True,
        ),
    ),
    # near-null, sqrt²: 156
    (
        Subject(algebra="Cl(3,2)", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 236.8492888732426),
                Term("e15", 236.8492888732426),
                Term("e12", 0.0392610044992531),
                Term("e13", -0.12703243438920833),
                Term("e14", -0.06844677001388483),
                Term("e15", -0.009186249142527412),
                Term("e23", -0.09193520590599465),
                Term("e24", 0.13013886583801887),
                Term("e25", 0.012218132900072398),
                Term("e34", 0.030214529789028416),
                Term("e35", -0.0062195453797425386),
                Term("e45", -0.036653812605203034),
            ),
            frame=(
                Term("e12", -1.109375),
                Term("e13", -1.5625),
                Term("e14", 0.24609375),
                Term("e15", 0.140625),
                Term("e23", -0.58984375),
                Term("e24", 0.12109375),
                Term("e25", -0.16015625),
                Term("e34", 0.0625),
                Term("e35", 0.2265625),
                Term("e45", 1.80078125),
            ),
            exponent=-1.258703898177035,
            negated=True,
            divisor=2,
            wraps=True,
        ),
    ),
    # scaled, exp(log): 8.49
    (
        Subject(algebra="Cl(3,1)", operation="log", dtype="float32"),
        Draw(
            bivector=(Term("e23", 812.0612263528341), Term("e24", 812.0598686119688)),
            frame=(
                Term("e12", -1.9296875),
                Term("e13", 0.32421875),
                Term("e23", -1.3046875),
                Term("e24", 0.03125),
                Term("e34", -0.21875),
            ),
            scale=5.6919170460094835e26,
            exponent=-1.0,
            negated=True,
            wraps=True,
        ),
    ),
    # branch-cut, forward: 57.7
    (
        Subject(algebra="cga3d", operation="log", dtype="float32"),
        Draw(
            bivector=(
                Term("e13", -0.03223919173593543, pi=1),
                Term("e24", -2.622673044738378),
                Term("e25", -2.622673044738378),
            ),
            frame=(
                Term("e12", 1.03125),
                Term("e13", 1.00390625),
                Term("e14", -0.94140625),
                Term("e15", -0.01171875),
                Term("e23", -1.06640625),
                Term("e24", -0.37109375),
                Term("e25", -0.1875),
                Term("e34", 1.94140625),
                Term("e35", -0.23828125),
                Term("e45", -0.23828125),
            ),
            exponent=1.7059061172147358,
            wraps=True,
        ),
    ),
    # near-null, forward: 688
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("e24", -817.0105591941875),
                Term("e45", 817.0105591941875),
                Term("e13", -0.2849236703676583),
            ),
            exponent=0.5,
            wraps=True,
        ),
    ),
    # near-null, sqrt²: 1.1e+06
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float64"),
        Draw(
            bivector=(Term("e34", -1.3680899371356394e-10), Term("e12", 1.6171101392215788)),
            frame=(
                Term("e12", -0.1796875),
                Term("e13", 0.09765625),
                Term("e14", -0.5234375),
                Term("e15", -0.2421875),
                Term("e23", 0.59375),
                Term("e45", 0.999999978544177),
                Term("e24", 1.03125),
                Term("e25", -0.15625),
                Term("e34", 0.08203125),
                Term("e35", 0.21484375),
                Term("e45", 0.05078125),
            ),
            negated=True,
            wraps=True,
        ),
    ),
    # near-lattice, exp(log): 33.5
    (
        Subject(algebra="Cl(2,2)", operation="log", dtype="float64"),
        Draw(
            bivector=(
                Term("e12", -4.0),
                Term("e13", 1.0),
                Term("e14", -4.0),
                Term("e23", -4.0),
                Term("e34", -4.0),
                Term("e14", -4.059404739717146e-15),
            ),
            exponent=0.3333333333333333,
            wraps=True,
            noise=(
                Term("e", -0.09812611611558748),
                Term("e12", 0.10640866981026192),
                Term("e13", -0.08845158041812003),
                Term("e14", -0.07028214392032898),
                Term("e23", 0.09123178993521736),
                Term("e24", 0.10191469335710762),
                Term("e34", 0.17211320879531244),
                Term("e1234", 0.031635119235797066),
            ),
        ),
    ),
    # sparse, x * inverse: 6.35e+14
    (
        Subject(algebra="Cl(2,2)", operation="inverse", dtype="float64"),
        Draw(
            cofactor=(
                Term("e13", 4.962656637962236e-11),
                Term("e24", -0.0),
                Term("e134", -0.0),
                Term("e13", -0.0),
                Term("e24", 4.962656637962236e-11),
                Term("e134", 6.4567767304270804e-27),
            ),
            sparse=True,
        ),
    ),
    # scaled, exp(log): 23
    (
        Subject(algebra="Cl(3,1)", operation="log", dtype="float32"),
        Draw(
            bivector=(Term("e23", 864.3881714431468), Term("e34", 864.3878638939974)),
            scale=564.7621378686418,
            exponent=0.0,
            wraps=True,
        ),
    ),
    # large, sqrt²: 13.8
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(Term("e24", -208.647), Term("e25", -208.647), Term("e13", 4.58313)),
            frame=(
                Term("e01", -0.180211),
                Term("e02", -1.23335),
                Term("e03", 0.0454932),
                Term("e12", -1.90625),
                Term("e13", 0.46484375),
                Term("e14", -1.734375),
                Term("e15", 0.14453125),
                Term("e23", 0.74609375),
                Term("e24", -0.0625),
                Term("e25", 0.046875),
                Term("e34", 0.1171875),
                Term("e35", -0.16796875),
                Term("e45", 0.03515625),
            ),
            exponent=2.0,
        ),
    ),
    # branch-cut, sqrt²: 137
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("e14", -0.0005793886672472423, pi=1),
                Term("e23", 2.9465584884044156),
                Term("e35", -2.9465584884044156),
            ),
            frame=(
                Term("e12", -0.765625),
                Term("e13", -0.02734375),
                Term("e14", 1.1953125),
                Term("e15", -0.23046875),
                Term("e23", -0.15625),
                Term("e24", -1.75390625),
                Term("e25", 0.0859375),
                Term("e34", 0.43359375),
                Term("e35", 0.06640625),
                Term("e45", -0.046875),
            ),
            exponent=1.5327525527554107,
            wraps=True,
        ),
    ),
    # graded, exp(log): 1.87e+53
    (
        Subject(algebra="cga3d", operation="log", dtype="float64"),
        Draw(
            bivector=(
                Term("eo1", 4.125191553561957e-149),
                Term("eo3", 1.2960927165640757),
                Term("eoi", 1.8267780414929562e-70),
                Term("e1i", 1.8431983758647124),
                Term("e2i", 0.5097677354932169),
                Term("e3i", -5.143810648558754e-67),
            ),
            exponent=-1.131213308970085,
            wraps=True,
        ),
    ),
    # branch-cut, sqrt²: 7.82e+11
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float64"),
        Draw(
            bivector=(
                Term("e24", -0.7604183652660972, pi=1.0),
                Term("e24", -1.5417103378924018e-15),
                Term("e13", 0.760418365266098),
            ),
            frame=(
                Term("e12", -0.01953125),
                Term("e13", 0.1015625),
                Term("e14", 0.03125),
                Term("e15", -0.20703125),
                Term("e23", 1.3828125),
                Term("e24", -1.19921875),
                Term("e25", -0.1328125),
                Term("e34", -0.36328125),
                Term("e35", -0.20703125),
                Term("e45", -0.0390625),
            ),
            exponent=0.10269940598351646,
            wraps=True,
        ),
    ),
    # reflections, sqrt²: 3.1e+06
    (
        Subject(algebra="Cl(2,1,1)", operation="sqrt", dtype="float32"),
        Draw(
            exponent=1.9145996414504438,
            negated=True,
            reflections=(
                (Term("e0", -1.0), Term("e1", 1.0), Term("e2", -1.0), Term("e3", 1.0)),
                (Term("e0", -1.0), Term("e1", -1.0)),
            ),
            wraps=True,
            noise=(
                Term("e", 0.16486271463435753),
                Term("e01", -0.056074479860575954),
                Term("e02", -0.07608463345524864),
                Term("e03", 0.1561057807984892),
                Term("e12", -0.03176351985125028),
                Term("e13", 0.14519713882399943),
                Term("e23", 0.02673366535575744),
                Term("e0123", 0.0295373589893779),
            ),
        ),
    ),
    # near-null, sqrt²: 65
    (
        Subject(algebra="Cl(1,2,1)", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", -200.36895009629237),
                Term("e23", 200.36890232461198),
                Term("e01", -0.02785498440070481),
                Term("e02", 0.045736412943489096),
                Term("e03", -259.037959518186),
                Term("e12", 0.007242456817692677),
                Term("e13", 0.0441973718442048),
                Term("e23", 0.01741482174338383),
            ),
            frame=(
                Term("e01", 0.4453125),
                Term("e02", -0.92578125),
                Term("e03", 0.68359375),
                Term("e12", -0.2109375),
                Term("e13", 0.0390625),
                Term("e23", 1.9765625),
            ),
            exponent=1.1577394025026644,
            wraps=True,
        ),
    ),
    # dense-sweep, finite: inf
    (
        Subject(algebra="Cl(1,1,2)", operation="apply", dtype="float32"),
        Draw(
            bivector=(Term("e12", 88.83119921200885),),
            frame=(
                Term("e12", -0.140625),
                Term("e13", 0.50390625),
                Term("e14", 0.7265625),
                Term("e23", -0.55859375),
                Term("e24", -0.72265625),
                Term("e34", -0.41796875),
            ),
            operand=(Term("e1", 0.0),),
            wraps=True,
        ),
    ),
    # large, forward: 47.9
    (
        Subject(algebra="Cl(1,1,2)", operation="log", dtype="float32"),
        Draw(
            bivector=(Term("e12", -83.9246763025368), Term("e34", 0.45761424902762987)),
            exponent=0.3333333333333333,
            negated=True,
            wraps=True,
        ),
    ),
    # dense-sweep, forward: 35.5
    (
        Subject(algebra="Cl(1,1,2)", operation="log", dtype="float32"),
        Draw(
            bivector=(Term("e12", 63.402925815762195), Term("e34", -2.2900924919528736)),
            exponent=0.5,
            wraps=True,
        ),
    ),
    # near-pi, product: 3.46e+06
    (
        Subject(algebra="Cl(2,0,3)", operation="factor", dtype="float32"),
        Draw(
            bivector=(Term("e12", 0.00613684, pi=0.5),),
            frame=(
                Term("e12", 0.33984375),
                Term("e13", 0.68359375),
                Term("e14", 0.8828125),
                Term("e15", 0.62890625),
                Term("e23", -0.921875),
                Term("e24", -0.80078125),
                Term("e25", -0.5234375),
                Term("e34", 0.0625),
                Term("e35", 0.83203125),
                Term("e45", -0.89453125),
            ),
        ),
    ),
    # graded, b1 simple: 1.08e+03
    (
        Subject(algebra="Cl(0,0,5)", operation="split", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 129.024),
                Term("e13", -8113.79),
                Term("e14", 0.00138286),
                Term("e15", -0.00107466),
                Term("e23", -0.0196465),
                Term("e24", -0.14226),
                Term("e25", 0.0),
                Term("e34", -2831.39),
                Term("e35", 0.00289115),
                Term("e45", -0.832974),
            ),
            wraps=True,
        ),
    ),
    # reflections, sqrt²: 1.85e+06
    (
        Subject(algebra="Cl(2,1,2)", operation="sqrt", dtype="float32"),
        Draw(
            exponent=-1.0020024072455758,
            negated=True,
            reflections=(
                (Term("e1", -1.0), Term("e2", -1.0), Term("e3", 1.0), Term("e4", -1.0), Term("e5", 1.0)),
                (Term("e1", 1.0), Term("e5", -1.0)),
            ),
            wraps=True,
            noise=(
                Term("e", -0.04785181609804928),
                Term("e12", -0.1285632139461668),
                Term("e13", 0.08578830383593386),
                Term("e14", -0.06579784899428834),
                Term("e15", 0.0779374083311388),
                Term("e23", -0.0021522033864774803),
                Term("e24", -0.08133767687972027),
                Term("e25", -0.09755568764983816),
                Term("e34", 0.11478975905679376),
                Term("e35", -0.07617095958676129),
                Term("e45", -0.03429114348950803),
                Term("e1234", 0.07088970700811947),
                Term("e1235", 0.043734572995027005),
                Term("e1245", -0.10913693122339473),
                Term("e1345", -0.08587941745997335),
                Term("e2345", -0.1287403779562472),
            ),
        ),
    ),
    # scaled, exp(log): 583
    (
        Subject(algebra="Cl(2,1,1)", operation="log", dtype="float32"),
        Draw(
            bivector=(Term("e12", 983.3707576360143), Term("e13", 983.3695481987605)),
            frame=(
                Term("e01", 0.66796875),
                Term("e02", 0.7578125),
                Term("e03", 0.703125),
                Term("e12", -1.26171875),
                Term("e13", -0.21484375),
                Term("e23", -0.1796875),
            ),
            scale=9.794858886686998e21,
            exponent=0.35510445229344034,
            wraps=True,
        ),
    ),
    # near-null, forward: 1.93e+07
    (
        Subject(algebra="Cl(3,2)", operation="log", dtype="float64"),
        Draw(
            bivector=(Term("e45", 2.881558691739394), Term("e12", -0.06784593812995951)),
            frame=(
                Term("e12", -1.50390625),
                Term("e13", 1.234375),
                Term("e14", 0.1953125),
                Term("e15", -0.13671875),
                Term("e23", -0.453125),
                Term("e35", 0.9999999658555331),
                Term("e24", -0.09375),
                Term("e25", 0.23828125),
                Term("e34", 0.0546875),
                Term("e35", -0.1015625),
                Term("e45", 0.3671875),
            ),
            exponent=-0.5403992741520866,
            wraps=True,
        ),
    ),
    # scaled, forward: 2.78e+06
    (
        Subject(algebra="Cl(1,0,3)", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", -3.2369342565349558e-21),
                Term("e13", -1.2333248648486003e-20),
                Term("e14", -3.9723867464053e-22),
                Term("e23", -9.079950528745246e-21),
                Term("e24", 6.387994042782969e-21),
                Term("e34", -1.0656024859576438e-20),
            ),
            scale=3.0094601123610375e20,
            exponent=0.5,
            negated=True,
            wraps=True,
        ),
    ),
    # graded, forward: 3.16e+53
    (
        Subject(algebra="Cl(0,3,2)", operation="sqrt", dtype="float64"),
        Draw(
            bivector=(
                Term("e13", -2.9276216938636472),
                Term("e14", 6.384089478147094e-123),
                Term("e23", 1.0606715401220454e-71),
                Term("e24", 1551.4985292771046),
                Term("e25", -4.365080278723064),
                Term("e34", -6.406436534439053e-139),
            ),
            exponent=0.9409057140168593,
            wraps=True,
        ),
    ),
    # lattice, forward: 1.52e+03
    (
        Subject(algebra="Cl(0,3,2)", operation="sqrt", dtype="float64"),
        Draw(
            bivector=(
                Term("e12", -2.1888213346088734),
                Term("e13", -2.128846288617922),
                Term("e14", 3.302503262821817),
                Term("e15", -3.9008039308256497),
                Term("e23", 0.7223914146354609),
                Term("e24", -2.5984574031305733e-15),
                Term("e25", 2.5984574031305733e-15),
                Term("e34", 0.00014657063659562582),
                Term("e45", 2.5984574031305733e-15),
            ),
            exponent=-1.288476253866817,
            negated=True,
            wraps=True,
        ),
    ),
    # near-null, exp(log): 275
    (
        Subject(algebra="Cl(2,0,3)", operation="log", dtype="float32"),
        Draw(
            bivector=(
                Term("e13", -1049.0336191496947),
                Term("e14", 1248.540513866602),
                Term("e15", -637.4714822922743),
                Term("e23", 1299.7018135401943),
                Term("e24", -1212.0603802203411),
                Term("e25", -1299.7016586036646),
                Term("e34", 491.89404689985986),
                Term("e35", 1202.6069433655157),
                Term("e45", -263.05566744130715),
                Term("e12", 0.7399941195165103),
                Term("e13", -1299.7018135401943),
                Term("e14", 0.6022406696951379),
                Term("e15", 0.19270885764424697),
                Term("e23", 0.451572788845362),
                Term("e24", -0.08229680833071296),
                Term("e25", 0.27674872721679744),
                Term("e34", -0.13409680758566878),
                Term("e35", 0.5071115215030562),
                Term("e45", 0.41033931117664624),
            ),
            exponent=-1.251201787852169,
            wraps=True,
        ),
    ),
    # lattice, exp(log): 4.71e+31
    (
        Subject(algebra="Cl(2,0,3)", operation="log", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 0.0, pi=-1.0),
                Term("e13", 0.0, pi=1.5),
                Term("e14", 0.0, pi=-2.0),
                Term("e15", 0.0, pi=-0.5),
                Term("e23", 0.0, pi=3.0),
                Term("e24", 0.0, pi=3.0),
                Term("e25", 0.0, pi=1.0),
            ),
            exponent=0.0,
            divisor=2,
            wraps=True,
        ),
    ),
    # graded, exp(log): 2.42e+06
    (
        Subject(algebra="Cl(2,0,3)", operation="log", dtype="float32"),
        Draw(
            bivector=(
                Term("e13", 1.8372623847400456e-12),
                Term("e14", 0.002531848115239805),
                Term("e23", -2.1849180802105084e-13),
                Term("e24", 12.729847130653134),
                Term("e25", 0.30500760721515624),
                Term("e45", 1.1917240817811208e-10),
            ),
            exponent=0.3333333333333333,
            negated=True,
            wraps=True,
        ),
    ),
    # near-lattice, sqrt²: 4.01e+07
    (
        Subject(algebra="Cl(3,0,2)", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("e13", 0.0, pi=4.0),
                Term("e14", 0.0, pi=2.0),
                Term("e15", -0.003154271790615868, pi=2.0),
                Term("e24", 0.0, pi=-3.0),
                Term("e25", 0.0, pi=1.0),
                Term("e35", -0.025553262083346198, pi=4.0),
                Term("e45", 3.691183255263329e-05, pi=4.0),
                Term("e13", -8.142217178325861e-10),
                Term("e24", 7.251349491964243e-10),
                Term("e35", 2.4819282642533747e-11),
                Term("e45", -8.466582750534817e-10),
            ),
            exponent=-0.960632974853654,
            divisor=4,
            wraps=True,
            noise=(
                Term("e", 0.07595216742967487),
                Term("e12", 0.08562629732694557),
                Term("e13", 0.01616641431302654),
                Term("e14", 0.02107395350436242),
                Term("e15", 0.11715973993304299),
                Term("e23", -0.11973815066305782),
                Term("e24", -0.021856368893839503),
                Term("e25", -0.025927616926239752),
                Term("e34", 0.0699175113888243),
                Term("e35", 0.023270401436543353),
                Term("e45", -0.09901689078487796),
                Term("e1234", -0.10817910047420892),
                Term("e1235", 0.12820395861403056),
                Term("e1245", -0.016097856462963522),
                Term("e1345", -0.12847668756585767),
                Term("e2345", 0.0009563023313635122),
            ),
        ),
    ),
    # near-minus-one, forward: 4.5e+15
    (
        Subject(algebra="Cl(0,2,3)", operation="log-shortest", dtype="float64"),
        Draw(
            bivector=(Term("e12", -0.0, pi=1), Term("e45", -0.172321)),
            frame=(
                Term("e12", -0.046875),
                Term("e13", 59641.1953125),
                Term("e14", 91649.45703125),
                Term("e15", 110857.86328125),
                Term("e23", 52426.65625),
                Term("e24", 112628.8828125),
                Term("e25", -88580.19921875),
                Term("e34", 7537.90625),
                Term("e35", -8939.66796875),
                Term("e45", -53799.69921875),
            ),
            exponent=0.599601,
            negated=True,
        ),
    ),
    # near-pi, forward: 4.5e+15
    (
        Subject(algebra="Cl(2,0,3)", operation="sqrt-shortest", dtype="float64"),
        Draw(
            bivector=(Term("e12", 4.30685e-17, pi=0.5),),
            frame=(
                Term("e12", -1.65234375),
                Term("e13", -0.9375),
                Term("e14", 0.12890625),
                Term("e15", 0.64453125),
                Term("e23", 0.27734375),
                Term("e24", -0.9765625),
                Term("e25", 0.03125),
                Term("e34", -0.79296875),
                Term("e35", 0.125),
                Term("e45", 0.19140625),
            ),
            exponent=1.25744,
            negated=True,
        ),
    ),
    # reflections, forward: 1.47e+06
    (
        Subject(algebra="Cl(1,1,2)", operation="sqrt", dtype="float64"),
        Draw(
            exponent=1.6772004129003948,
            negated=True,
            reflections=(
                (Term("e1", -2.0), Term("e2", -1.0)),
                (Term("e1", -2.0), Term("e2", 1.0), Term("e3", 2.0), Term("e4", 1.0)),
            ),
            wraps=True,
            noise=(
                Term("e", 0.0936007678757182),
                Term("e12", -0.11771584532043272),
                Term("e13", -0.13223853464208934),
                Term("e14", -0.13562178857039422),
                Term("e23", 0.16722415162225057),
                Term("e24", -0.16997624080295837),
                Term("e34", 0.03902208765038609),
                Term("e1234", 0.055978495356754254),
            ),
        ),
    ),
    # near-null, right plus: 77.3
    (
        Subject(algebra="Cl(3,1)", operation="manifold-minus-searched", dtype="float64"),
        Draw(
            bivector=(Term("e13", -788.0390383868029), Term("e34", 788.0389958544173)),
            frame=(
                Term("e12", -0.71875),
                Term("e13", -0.12890625),
                Term("e14", -0.125),
                Term("e23", 1.60546875),
                Term("e24", 0.06640625),
                Term("e34", 0.20703125),
            ),
            wraps=True,
            numbers=(
                Term("1", 1.6445768355142278),
                Term("2", 0.06340300439984747),
                Term("3", 0.14641040895756016),
                Term("4", -1.187894383510306),
                Term("5", 5.955222933823525),
            ),
        ),
    ),
    # branch-cut, equations: inf
    (
        Subject(algebra="Cl(2,2)", operation="manifold-distance-searched", dtype="float64"),
        Draw(
            bivector=(Term("e34", 0.0, pi=0.5), Term("e34", -0.0), Term("e12", -0.0, pi=0.5)),
            numbers=(
                Term("0", -0.300076),
                Term("1", 0.4749768000000001),
                Term("2", -0.09887280000000001),
                Term("3", 0.25035599999999997),
                Term("4", -0.45562480000000005),
                Term("5", 0.02423656),
            ),
        ),
    ),
    # graded, forward: 220
    (
        Subject(algebra="cga3d", operation="apply", dtype="float32"),
        Draw(
            bivector=(
                Term("eo1", -3.209372977189307e-06),
                Term("eo2", -26.922162203315107),
                Term("eo3", 0.00022822359414820988),
                Term("eoi", 0.00024106108605696712),
                Term("e12", 7.243831519120683e-05),
                Term("e13", -0.03264091289094642),
                Term("e1i", -3.209372977189307e-06),
                Term("e23", -0.0014148707368706044),
                Term("e2i", -0.04607938801860318),
                Term("e3i", 3.209372977189307e-06),
            ),
            operand=(
                Term("eo", 0.4635292539669651),
                Term("e1", 0.025642741762488458),
                Term("e2", -0.4834946743526495),
                Term("e3", -0.8634306421537175),
                Term("ei", -0.20490676505409947),
                Term("eo1", -0.8479903122806588),
                Term("eo2", -0.5588041187549655),
                Term("eo3", -0.15418842783369055),
                Term("eoi", 2.412940284291215),
                Term("e12", -1.3289590474083282),
                Term("e13", -2.807419866421884),
                Term("e1i", -0.17168078970586298),
                Term("e23", -0.30351392739118704),
                Term("e2i", -12.28754144124492),
                Term("e3i", 0.3079137320981554),
            ),
            wraps=True,
        ),
    ),
    # dense-sweep, forward: 1.82e+51
    (
        Subject(algebra="cga3d", operation="apply", dtype="float32"),
        Draw(
            bivector=(Term("e45", 33.852940537410305), Term("e23", 0.5810052053894341)),
            operand=(
                Term("e1", 1.2871574442355285),
                Term("e2", -1.1704377274281548),
                Term("e3", -1.2218598564964986),
                Term("e4", 0.45516610519775624),
                Term("e5", -1.2314427979012703),
                Term("e12", 0.5356865315661992),
                Term("e13", -1.494628884747088),
                Term("e14", 0.5840447252470384),
                Term("e15", 1.3728648136171708),
                Term("e23", 0.5129571530545012),
                Term("e24", -0.1417219613285905),
                Term("e25", 0.8965069027608092),
                Term("e34", -1.4333056227375964),
                Term("e35", -0.7562376127008416),
                Term("e45", 0.6835215531680552),
            ),
            wraps=True,
        ),
    ),
    # near-null, forward: 26.8
    (
        Subject(algebra="cga3d", operation="apply", dtype="float64"),
        Draw(
            bivector=(
                Term("e34", 305.92348137957185),
                Term("e35", 305.92348137958896),
                Term("e12", 0.00021057643918200204),
                Term("e13", -0.002618561628920836),
                Term("e14", -0.0014969322811250146),
                Term("e15", -0.0015198793018261947),
                Term("e23", -0.0008797037889084502),
                Term("e24", -0.002491059538979555),
                Term("e25", -0.0021601692113741465),
                Term("e34", 0.0007791585293394666),
                Term("e35", -0.003402637286716163),
                Term("e45", -0.00323356218909303),
            ),
            operand=(
                Term("e1", -0.800549025509668),
                Term("e2", 0.6775778490023114),
                Term("e3", 0.21756329603465216),
                Term("e4", -0.23455166217892914),
                Term("e5", 0.6704753485723368),
                Term("e12", -0.1922249680305378),
                Term("e13", 1.3389545832901382),
                Term("e14", -1.3038272245534672),
                Term("e15", 0.6176796970729539),
                Term("e23", 0.9686281206280627),
                Term("e24", -1.0356644480087889),
                Term("e25", -1.4927308716996215),
                Term("e34", 0.6286925287796636),
                Term("e35", 1.3244369910403941),
                Term("e45", 0.5119761713701916),
            ),
        ),
    ),
    # graded, forward: 39.4
    (
        Subject(algebra="cga3d", operation="apply", dtype="float64"),
        Draw(
            bivector=(
                Term("eo1", -3.4122779197696534e-14),
                Term("eo2", 0.0339458675523125),
                Term("eo3", -4.70873064757603e-12),
                Term("eoi", -3.1720198201894924e-14),
                Term("e12", -0.058039922273904435),
                Term("e13", -0.27756973840588184),
                Term("e1i", 0.22034565098959435),
                Term("e23", -1.2228832833422566e-05),
                Term("e2i", 36.78476833869637),
                Term("e3i", -6.495933234025477e-07),
            ),
            operand=(
                Term("eo", -0.738128960554925),
                Term("e1", 0.16759781380740318),
                Term("e2", -0.32248229067514717),
                Term("e3", -0.3217609380589783),
                Term("ei", 1.0243683125928869),
                Term("eo1", 0.03475974481381389),
                Term("eo2", 1.4900131459798265),
                Term("eo3", 0.37149770526693565),
                Term("e12", 0.4693652702889909),
                Term("e13", 0.11532408903800215),
                Term("e1i", 0.8630038271743893),
                Term("e23", 1.179854485049425),
                Term("e2i", 0.8747953650186541),
                Term("e3i", -0.8516473393074474),
            ),
            wraps=True,
        ),
    ),
    # near-lattice, forward: 4.55e+05
    (
        Subject(algebra="cga3d", operation="exp", dtype="float64"),
        Draw(
            bivector=(
                Term("eo3", 0.0, pi=-4.0),
                Term("eoi", -1.22872716297259e-16),
                Term("e12", 0.0, pi=2.0),
                Term("e23", 4.357846833551634e-05),
                Term("e3i", 0.0, pi=-2.0),
                Term("eo2", -3.7966572327842744e-18),
                Term("eo3", 1.3031056592098912e-17),
                Term("e1i", 0.0010106605712560408),
                Term("e23", 1.3547062662676156e-17),
                Term("e2i", 3.595921175625399e-07),
            ),
            divisor=2,
            wraps=True,
        ),
    ),
    # near-lattice, forward: 1.21e+05
    (
        Subject(algebra="cga3d", operation="normalize", dtype="float64"),
        Draw(
            cofactor=(
                Term("eoi", 0.45043426521385355),
                Term("eo12i", -1.5407844637104087),
                Term("eo13i", -1.5152647066318488),
                Term("e", 6.73285834090064e-07),
                Term("eo1", 1.411826516375909e-16),
                Term("eo2", 2.690618994644048e-10),
                Term("e12", -7.149852128871724e-13),
                Term("e13", -5.953026991923377e-10),
                Term("e2i", 6.69690942643386e-09),
                Term("e3i", 0.00037880800930459497),
                Term("eo23i", -1.353592172341782e-15),
            ),
            scale=1.5707963267948966,
        ),
    ),
    # graded, forward: 7.45e+04
    (
        Subject(algebra="cga3d", operation="normalize", dtype="float64"),
        Draw(
            cofactor=(
                Term("e", -5.496155535893053e-07),
                Term("eo1", -7.039566982218947e-15),
                Term("eo2", 8.839855529564046e-15),
                Term("eo3", 2.4560580958680622e-14),
                Term("eoi", -9.711243425828119e-15),
                Term("e12", 1.3043973080746802e-14),
                Term("e13", -4.946099580750569e-15),
                Term("e1i", -8.016011422505489),
                Term("e23", -2.0056355581810904e-09),
                Term("e2i", -8.171941827569201),
                Term("e3i", 21.835697745144905),
                Term("eo123", 1.2926932591084125e-14),
                Term("eo12i", -6.1475875025856e-58),
                Term("eo13i", 7.3732199118821935),
                Term("eo23i", -1.4966962742878211),
                Term("e123i", 6.410177498218119),
            )
        ),
    ),
    # scaled, forward: 9.49e+14
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float64"),
        Draw(
            bivector=(Term("e15", -8.188172104276335e-155), Term("e24", -1.6122632640096247e-155)),
            scale=7.847644150024847e189,
            exponent=-1.189868739441826,
            wraps=True,
        ),
    ),
    # near-lattice, x * inverse: 1.39e+06
    (
        Subject(algebra="cga3d", operation="inverse", dtype="float32"),
        Draw(
            cofactor=(
                Term("eo2", 1.0),
                Term("eo3", 1.0),
                Term("e1i", 2.0090080716947386e-09),
                Term("eo1i", 1.0),
                Term("e13i", 1.0),
                Term("eo12i", 1.0),
                Term("e123i", -1.0),
                Term("e", 4.86100043689558e-10),
                Term("eo", -2.0877684113418316e-09),
                Term("e1", 1.7569092047764503e-09),
                Term("e2", -1.5137248402412626e-09),
                Term("e3", 2.250080369191727e-09),
                Term("ei", 4.477588070418011e-10),
                Term("eo1", -1.9793983234748736e-09),
                Term("eo2", 1.6847689178632766e-09),
                Term("eo3", 6.678726192331434e-10),
                Term("eoi", 5.21523700679672e-10),
                Term("e12", 1.549100072639195e-09),
                Term("e13", -2.250080369191727e-09),
                Term("e1i", -2.098465732615233e-09),
                Term("e23", -7.110514570731308e-10),
                Term("e2i", -2.219482043113715e-09),
                Term("e3i", -1.7876206921697541e-09),
                Term("eo12", 3.214771568217688e-10),
                Term("eo13", 1.7145869492844998e-09),
                Term("eo1i", 1.1683382283415607e-09),
                Term("eo23", 1.8874871974869475e-09),
                Term("eo2i", -1.3908644599585656e-09),
                Term("eo3i", 1.8460396387798966e-09),
                Term("e123", 1.6875257452361078e-09),
                Term("e12i", 6.871573813815081e-10),
                Term("e13i", -2.019194005339611e-10),
                Term("e23i", 4.717926045647285e-10),
                Term("eo123", 2.0090080716947386e-09),
                Term("eo12i", -2.0070574997004327e-09),
                Term("eo13i", 1.5899053022739845e-09),
                Term("eo23i", -1.8312253430968344e-09),
                Term("e123i", -2.2207009658031143e-09),
                Term("eo123i", 1.926088399142418e-09),
            ),
            scale=0.7853981633974483,
        ),
    ),
    # near-lattice, x * inverse: 1.17e+09
    (
        Subject(algebra="cga3d", operation="inverse", dtype="float64"),
        Draw(
            cofactor=(
                Term("e3", -1.0),
                Term("ei", -1.0000000000000007),
                Term("eo3", 1.0000000000000004),
                Term("e3i", 0.9999999999999996),
                Term("eo23", 0.9999999999999998),
                Term("e13i", 1.0000000000000002),
                Term("e23i", 1.0),
                Term("eo23i", -1.0),
                Term("e123i", -1.0000000000000002),
                Term("eo1", 9.332165139391438e-16),
                Term("eoi", 6.682496938970551e-16),
                Term("e13", 3.988056203654798e-16),
                Term("e1i", -1.1202854650464323e-15),
                Term("eo13", 5.562639884742349e-16),
                Term("eo23", 1.2743006372120272e-15),
                Term("eo2i", -9.33916787768722e-16),
                Term("eo3i", 9.888907011482246e-16),
                Term("e13i", 1.1448613275227888e-15),
                Term("eo123", 1.1158082466571098e-15),
                Term("eo23i", 6.966889197728214e-16),
            ),
            scale=1.0471975511965976,
        ),
    ),
    # sparse, x * inverse: 5.29e+13
    (
        Subject(algebra="Cl(3,1,1)", operation="inverse", dtype="float64"),
        Draw(
            cofactor=(
                Term("e012", 0.0),
                Term("e013", -2.000000000000001),
                Term("e014", 0.0),
                Term("e023", 0.0),
                Term("e024", 0.0),
                Term("e034", 0.0),
                Term("e123", 1.9999999999999987),
                Term("e124", -2.0),
                Term("e134", 0.0),
                Term("e234", 0.0),
                Term("e012", 0.0),
                Term("e013", 0.0),
                Term("e014", -2.6549232239740222e-17),
                Term("e023", 0.0),
                Term("e024", 3.478489216674e-07),
                Term("e034", 3.702440639648958e-11),
                Term("e123", 3.3598951590934246e-15),
                Term("e124", 0.0),
                Term("e134", 2.0676828875825141e-10),
                Term("e234", 9.45053699327369e-08),
            ),
            sparse=True,
        ),
    ),
    # generic, x * inverse: 9.61
    (
        Subject(algebra="Cl(3,0,2)", operation="inverse", dtype="float64"),
        Draw(
            cofactor=(
                Term("e", -0.38766253350748053),
                Term("e1", -0.3917502751785117),
                Term("e4", 0.9128092118049814),
            )
        ),
    ),
    # near-null, forward: 17.3
    (
        Subject(algebra="Cl(3,0,2)", operation="inverse", dtype="float64"),
        Draw(
            factor=(
                Term("e", 1.0000007201760872),
                Term("e", -0.005533609126181779),
                Term("e3", -1.000002350274569),
            ),
            frame=(
                Term("e12", -0.7890625),
                Term("e13", -0.953125),
                Term("e14", -0.84375),
                Term("e15", -0.046875),
                Term("e23", -0.1015625),
                Term("e24", 0.52734375),
                Term("e25", -0.10546875),
                Term("e34", -0.859375),
                Term("e35", -0.609375),
                Term("e45", 0.328125),
            ),
        ),
    ),
    # sparse, x * inverse: 2.4e+06
    (
        Subject(algebra="Cl(2,3)", operation="inverse", dtype="float32"),
        Draw(
            cofactor=(
                Term("e12", 0.0),
                Term("e13", -3.0000007152557373),
                Term("e14", 0.0),
                Term("e15", 0.0),
                Term("e23", 0.0),
                Term("e24", -1.0728838617524161e-06),
                Term("e25", 3.0000007152557373),
                Term("e34", 0.0),
                Term("e35", 0.0),
                Term("e45", 0.0),
                Term("e12", 0.0),
                Term("e13", 0.0),
                Term("e14", 0.0),
                Term("e15", 0.0),
                Term("e23", 0.0),
                Term("e24", 1.263730769782534e-06),
                Term("e25", 0.0),
                Term("e34", 0.0),
                Term("e35", 0.0),
                Term("e45", -0.0),
            ),
            sparse=True,
        ),
    ),
    # near-lattice, forward: 7.27e+05
    (
        Subject(algebra="Cl(2,0,3)", operation="normalize", dtype="float32"),
        Draw(
            cofactor=(
                Term("e14", -2.0),
                Term("e23", -2.0),
                Term("e25", 2.0),
                Term("e", 3.11382177589516e-07),
                Term("e12", 2.856327468692831e-07),
                Term("e13", -1.9400172470843133e-06),
                Term("e14", -1.8336241575094933e-06),
                Term("e15", -1.6925921780727062e-06),
                Term("e23", 1.1619033199187319e-07),
                Term("e24", -5.860065634459783e-07),
                Term("e25", -2.1084943041643328e-06),
                Term("e34", 2.1298718572888742e-06),
                Term("e35", -1.281929934875289e-06),
                Term("e45", -1.030229226424529e-06),
                Term("e1234", -1.8163249763124102e-06),
                Term("e1235", -6.960554597275317e-07),
                Term("e1245", -6.337472945494286e-07),
                Term("e1345", 4.319790484404449e-07),
                Term("e2345", -1.1135963599920872e-06),
            ),
            scale=1.0471975511965976,
        ),
    ),
    # graded, forward: 1.7e+05
    (
        Subject(algebra="Cl(2,0,3)", operation="normalize", dtype="float32"),
        Draw(
            cofactor=(
                Term("e", -6.417547575503884e-12),
                Term("e12", 1.422183144320133e-13),
                Term("e13", 1.0396758442972902),
                Term("e14", -0.17011962326749272),
                Term("e15", -2.3568389515333936),
                Term("e23", -5.2997932053072207e-08),
                Term("e24", 7.500278316298121),
                Term("e25", -1.0877878902679082e-07),
                Term("e34", 1.0396759682362942),
                Term("e35", 0.04580939035003446),
                Term("e45", -6.13691784930228e-12),
                Term("e1234", -0.554770603931551),
                Term("e1235", -0.5628568624573034),
                Term("e1245", 2.414129191688768),
                Term("e1345", -0.008391126514388104),
                Term("e2345", 3.5709327172162624e-11),
            )
        ),
    ),
    # graded, forward: 1.24e+12
    (
        Subject(algebra="Cl(2,0,3)", operation="normalize", dtype="float64"),
        Draw(
            cofactor=(
                Term("e", -4.2746403675696225e-31),
                Term("e12", -1.7750424943658024e-51),
                Term("e13", -1.691342407657708),
                Term("e14", 7.315020626569775e-38),
                Term("e15", -1939.862437278059),
                Term("e24", 0.0009064853588645983),
                Term("e25", 3.2518169107751316),
                Term("e34", -1.6028098156452135),
                Term("e35", -5.271370386834911e-43),
                Term("e45", 1.2669912168401154e-33),
                Term("e1234", -2.3005817992079724e-35),
                Term("e1235", 84543.46852015384),
                Term("e1245", 1170.1027940022207),
                Term("e1345", 20939.259161146336),
                Term("e2345", -2.4278926723424785e-81),
            )
        ),
    ),
    # graded, forward: 5.52e+05
    (
        Subject(algebra="Cl(3,0,2)", operation="normalize", dtype="float64"),
        Draw(
            cofactor=(
                Term("e14", 5.011239322925458e-07),
                Term("e15", 1.9715526861483177),
                Term("e23", 1.481267437217821e-11),
                Term("e45", -3.3749285444397953e-21),
                Term("e1345", 6.989276238034701e-24),
                Term("e2345", 1.1964690582571886e-18),
            )
        ),
    ),
    # graded, finite: inf
    (
        Subject(algebra="Cl(1,0,4)", operation="inverse", dtype="float64"),
        Draw(
            cofactor=(
                Term("e", 9.812250027493023e-93),
                Term("e1", -2.020012335544207e-99),
                Term("e2", -2.7954430595911524e-55),
                Term("e3", 9.659127718882302e-23),
                Term("e4", -2.553972118553175e-139),
                Term("e5", -0.7532915231320183),
                Term("e12", 3.868112088002384e-88),
                Term("e13", -6.284429539081935e-113),
                Term("e14", 2.1759766571610746e-132),
                Term("e15", 2.5386064563549313e-53),
                Term("e23", 2.516439405084575),
                Term("e24", -1024.27732251865),
                Term("e25", -0.2547792103535905),
                Term("e34", 4.845284072717492e-98),
                Term("e35", -9.011840633127958e-117),
                Term("e45", -6.125870927393877e-131),
                Term("e123", -6.198227086872012e-128),
                Term("e124", -0.15809493459304144),
                Term("e125", 3.439142289916402e-147),
                Term("e134", 3.688713409201632e-59),
                Term("e135", -1.1400458204183067e-116),
                Term("e145", 3.5246849915747193e-125),
                Term("e234", -0.11271192588714957),
                Term("e235", -1.0716103124941265e-63),
                Term("e245", 1.874601763958406e-95),
                Term("e345", -1.7287876925051873e-147),
                Term("e1234", -386.161053680175),
                Term("e1235", 3321.11897085596),
                Term("e1245", -6.0368107214152804e-142),
                Term("e1345", 0.19063812030809443),
                Term("e2345", 1.6338134469107146e-139),
                Term("e12345", -2.384571188847692e-95),
            )
        ),
    ),
    # branch-cut, finite: inf
    (
        Subject(algebra="cga3d", operation="normalize", dtype="float64"),
        Draw(
            bivector=(
                Term("e34", -0.6152387955133358),
                Term("e12", -0.2052549869324385),
                Term("e25", 0.2052549869324385),
            ),
            factor=(Term("e", 1.0), Term("e", 1.4221612506860334e-17), Term("e1234", -1)),
        ),
    ),
    # sparse, x * inverse: 9.5e+13
    (
        Subject(algebra="Cl(0,4,1)", operation="inverse", dtype="float64"),
        Draw(
            cofactor=(
                Term("e3", 3.0000000000000058),
                Term("e03", 1.9999999999999798),
                Term("e24", 2.99999999999999),
                Term("e3", -4.46511560876707e-15),
                Term("e03", -5.628202998257027e-15),
                Term("e24", 1.2199247639797525e-14),
            ),
            sparse=True,
        ),
    ),
    # graded, finite: inf
    (
        Subject(algebra="Cl(0,2,3)", operation="inverse", dtype="float64"),
        Draw(
            cofactor=(
                Term("e1", 6.312888554867314e-131),
                Term("e2", -3.1644044709403233e-104),
                Term("e4", 1.2591931547805695e-110),
                Term("e12", 1.163975397385219e-106),
                Term("e24", 0.8600436093026091),
                Term("e25", -4.487399045590339e-29),
                Term("e35", 2.955996680158349e-15),
                Term("e123", 9.586562763377427e-22),
                Term("e124", 5.026078572698019e-101),
                Term("e125", 2.0031719056288273e-135),
                Term("e134", 8623.890744389895),
                Term("e135", 1.1257795788752227e-127),
                Term("e235", -4.815083471421973e-99),
                Term("e1234", -2.1865567432486346),
                Term("e1235", -5.215252554657449e-74),
                Term("e1245", 1.4434163960355254e-91),
                Term("e2345", -3.246637415184486e-39),
                Term("e12345", -7.7239449016948e-22),
            )
        ),
    ),
    # near-pi, sum: 17.2
    (
        Subject(algebra="Cl(0,2,3)", operation="split", dtype="float32"),
        Draw(
            bivector=(Term("e12", -0.512405, pi=0.5),),
            frame=(
                Term("e12", 1.40234375),
                Term("e13", 0.78125),
                Term("e14", 0.85546875),
                Term("e15", 0.39453125),
                Term("e23", -0.77734375),
                Term("e24", -0.8359375),
                Term("e25", -0.33984375),
                Term("e34", 0.734375),
                Term("e35", -0.34375),
                Term("e45", 0.265625),
            ),
        ),
    ),
    # near-minus-one, sum: 10.7
    (
        Subject(algebra="Cl(0,2,3)", operation="split", dtype="float32"),
        Draw(
            bivector=(Term("e12", 0.248936, pi=-1), Term("e45", -0.0303487)),
            frame=(
                Term("e12", 1.53125),
                Term("e13", -0.453125),
                Term("e14", 0.87109375),
                Term("e15", 0.40625),
                Term("e23", 0.00390625),
                Term("e24", -0.00390625),
                Term("e25", 0.16796875),
                Term("e34", -0.640625),
                Term("e35", 0.23828125),
                Term("e45", 0.08984375),
            ),
        ),
    ),
    # lattice, right plus: 110
    (
        Subject(algebra="Cl(2,2)", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 0.00047960181356147705, pi=-0.5),
                Term("e13", 0.00015677752491925165, pi=-3.0),
                Term("e14", 0.00011406666585679844, pi=-1.5),
                Term("e23", -0.005062611520633435, pi=1.5),
                Term("e24", -0.027394456367872057, pi=-3.0),
                Term("e34", -0.0007778117810051217, pi=0.5),
            ),
            divisor=2,
            wraps=True,
            numbers=(
                Term("0", 0.10837194189738002),
                Term("1", -2.3017495484299536e-06),
                Term("2", -0.0004367145678549819),
                Term("3", -1.6121723148497125e-05),
                Term("4", 0.0003992654953334476),
                Term("5", 0.0025408802644382553),
            ),
        ),
    ),
    # graded, finite: inf
    (
        Subject(algebra="Cl(3,2)", operation="normalize", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", -5.442348652947897e-13),
                Term("e13", 1.2711576663716098e-15),
                Term("e14", -9.812414472534364),
                Term("e15", 1.3303182498562921e-09),
                Term("e23", 5.054393805991796e-11),
                Term("e24", -2.393403487760543),
                Term("e25", -0.01536203262226567),
                Term("e34", -0.11540942013262791),
                Term("e35", -7.969062695332793e-08),
                Term("e45", -0.01668947930432154),
            ),
            cofactor=(
                Term("e", 1.0),
                Term("e", -0.11675026324941429),
                Term("e12", -0.11382873201850716),
                Term("e13", 0.03172211608455025),
                Term("e14", 0.08543431080210087),
                Term("e15", -0.08761755423377766),
                Term("e23", 0.0028371526746863163),
                Term("e24", 0.11353115877600037),
                Term("e25", 0.005691899516922255),
                Term("e34", -0.0488441023868353),
                Term("e35", -0.09044494041447415),
                Term("e45", 0.12233197110829833),
                Term("e1234", -0.056858590340590556),
                Term("e1235", 0.1340899460373697),
                Term("e1245", -0.017422944355164782),
                Term("e1345", 0.07205138432404329),
                Term("e2345", 0.11353061561218833),
            ),
            wraps=True,
        ),
    ),
    # dense-sweep, finite: inf
    (
        Subject(algebra="Cl(3,2)", operation="normalize", dtype="float32"),
        Draw(
            bivector=(Term("e35", -76.76991762345489),),
            cofactor=(
                Term("e", 1.0),
                Term("e", 0.002618474579643818),
                Term("e12", -0.013308368331815056),
                Term("e13", 0.011263782472728821),
                Term("e14", 0.005453069260424066),
                Term("e15", 0.002148237187434735),
                Term("e23", -0.004566131846890774),
                Term("e24", 0.015754585687235492),
                Term("e25", -0.005267740725072722),
                Term("e34", 0.002195201296322176),
                Term("e35", 0.0031874003228781166),
                Term("e45", 0.014348838025880398),
                Term("e1234", 0.006148913923844982),
                Term("e1235", 0.009623940469077451),
                Term("e1245", 0.0048160873191842694),
                Term("e1345", 0.011604281703659264),
                Term("e2345", -0.01294112759745783),
            ),
            frame=(
                Term("e12", -1.83984375),
                Term("e13", -1.6484375),
                Term("e14", -0.08203125),
                Term("e15", -0.09375),
                Term("e23", -0.84375),
                Term("e24", -0.0234375),
                Term("e25", -0.18359375),
                Term("e34", 0.234375),
                Term("e35", 0.125),
                Term("e45", -0.8203125),
            ),
            wraps=True,
        ),
    ),
    # large, finite: inf
    (
        Subject(algebra="Cl(3,2)", operation="normalize", dtype="float64"),
        Draw(
            bivector=(Term("e25", -8.016288299634258), Term("e34", 20.805515153154722)),
            cofactor=(
                Term("e", 1.0),
                Term("e", 0.016857212210215827),
                Term("e12", -0.005362005756055374),
                Term("e13", 0.0010061248211207553),
                Term("e14", -0.00652686496265867),
                Term("e15", -0.016217016775568294),
                Term("e23", 0.01391836696316013),
                Term("e24", 0.010213126764868317),
                Term("e25", 0.017169906829152454),
                Term("e34", -0.014576753373400012),
                Term("e35", -0.00466606274599899),
                Term("e45", -0.002935932294994569),
                Term("e1234", 0.0024488040610833595),
                Term("e1235", 0.005494997816808893),
                Term("e1245", -0.0032268404745228393),
                Term("e1345", -0.008653459425352616),
                Term("e2345", -0.006900556472473236),
            ),
            frame=(
                Term("e12", -0.8671875),
                Term("e13", -1.25),
                Term("e14", 0.125),
                Term("e15", -0.04296875),
                Term("e23", 1.828125),
                Term("e24", -0.171875),
                Term("e25", 0.05078125),
                Term("e34", -0.22265625),
                Term("e35", -0.14453125),
                Term("e45", -1.09765625),
            ),
        ),
    ),
    # branch-cut, forward 1: 6.32e+09
    (
        Subject(algebra="Cl(4,1)", operation="manifold-minus-searched", dtype="float64"),
        Draw(
            bivector=(
                Term("e13", -3.9135356963994313e-13, pi=-0.5),
                Term("e13", 1.3824791529506557e-05),
                Term("e24", -3.9135356963994313e-13, pi=0.5),
            ),
            frame=(
                Term("e12", 1.34765625),
                Term("e13", -1.8359375),
                Term("e14", 0.9296875),
                Term("e15", 0.078125),
                Term("e23", -1.2890625),
                Term("e24", -0.63671875),
                Term("e25", -0.19921875),
                Term("e34", 1.52734375),
                Term("e35", 0.2109375),
                Term("e45", 0.23046875),
            ),
            wraps=True,
            numbers=(
                Term("0", -1.7763568394002506e-16),
                Term("1", -0.8),
                Term("3", -0.4),
                Term("4", -0.7999999999999998),
                Term("7", -0.4),
                Term("9", -0.8),
            ),
        ),
    ),
    # generic, forward 1: 88.4
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e12", 0.6370543868403029), Term("e03", -1.0608892143307034)),
            wraps=True,
            numbers=(
                Term("0", -0.46294135031499994),
                Term("1", -0.4367960070226302),
                Term("2", 0.8215197823625957),
                Term("3", 0.7458406892748292),
                Term("4", 0.16849723004682177),
                Term("5", 0.49496395399164844),
            ),
        ),
    ),
    # branch-cut, finite: inf
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e12", -0.5515690709423546, pi=1), Term("e03", 0.11906830565880355)),
            frame=(
                Term("e01", 0.39453125),
                Term("e02", -0.5703125),
                Term("e03", -0.87109375),
                Term("e12", 0.3203125),
                Term("e13", 0.6015625),
                Term("e23", -0.0703125),
            ),
            wraps=True,
            numbers=(Term("0", 33370.21963643548), Term("1", -33370.21963643548), Term("4", -0.4)),
        ),
    ),
    # generic, forward 1: 3.3e+09
    (
        Subject(algebra="cga3d", operation="manifold-plus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e45", -12.78684965297259), Term("e12", -0.7361611326646903)),
            numbers=(
                Term("0", 0.41751389282041507),
                Term("1", -1.6861599096665298),
                Term("2", 0.1309841402962162),
                Term("3", -0.6636086060963289),
                Term("4", 2.2701717358159996),
                Term("5", 2.201449074497213),
                Term("6", -0.02094141093854637),
                Term("7", -0.07523920434070862),
                Term("8", 0.8548950563111465),
                Term("9", -1.417110691144836),
            ),
        ),
    ),
    # large, finite: inf
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e02", 140694.9161624619), Term("e13", -0.3492962930770154)),
            wraps=True,
            numbers=(
                Term("0", -0.17263654408484697),
                Term("1", 0.8242606458137007),
                Term("2", 0.25052330178163884),
                Term("3", 0.3648799431364296),
                Term("4", -0.6109384407107783),
                Term("5", -0.5763801783193502),
            ),
        ),
    ),
    # lattice, right plus: 5.09e+04
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(
                Term("eo1", 0.0, pi=2.0),
                Term("eo2", 0.0, pi=1.0),
                Term("eo3", 0.0, pi=1.0),
                Term("eoi", 0.0, pi=1.5),
                Term("e12", 0.0, pi=-2.0),
                Term("e13", 0.0, pi=-0.5),
                Term("e1i", 0.0, pi=-0.5),
                Term("e23", 0.0, pi=1.0),
                Term("e2i", 0.0, pi=3.0),
                Term("e3i", 0.0, pi=3.0),
            ),
            divisor=2,
            wraps=True,
            numbers=(
                Term("0", -21.0213),
                Term("1", 21.0213),
                Term("2", 21.0213),
                Term("3", 0.8),
                Term("4", 0.0),
                Term("5", 0.4),
                Term("6", 10.51065),
                Term("7", 0.0),
                Term("8", -21.0213),
                Term("9", 0.0),
            ),
        ),
    ),
    # scaled, sqrt²: 114
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", -967.7639077762994),
                Term("e25", 967.7639077762994),
                Term("e34", 2.8949026111774416),
            ),
            frame=(
                Term("e12", 1.88671875),
                Term("e13", -1.3828125),
                Term("e14", 0.296875),
                Term("e15", -0.19921875),
                Term("e23", -0.54296875),
                Term("e24", 0.8046875),
                Term("e25", 0.07421875),
                Term("e34", 0.859375),
                Term("e35", -0.125),
                Term("e45", -0.203125),
            ),
            scale=2.0328900112088277e25,
            exponent=0.315667481363443,
            negated=True,
            wraps=True,
        ),
    ),
    # dense-sweep, sqrt²: 161
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", -0.0005640447365114752, pi=-1.0),
                Term("e03", 0.0005643986087592311, pi=1.0),
            ),
            frame=(
                Term("e01", -0.80078125),
                Term("e02", 0.61328125),
                Term("e03", -0.4453125),
                Term("e12", -0.734375),
                Term("e13", 1.09375),
                Term("e23", -1.4453125),
            ),
            exponent=-1.1409102212643432,
            negated=True,
            wraps=True,
        ),
    ),
    # near-null, sqrt²: 3.9e+08
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float64"),
        Draw(
            bivector=(Term("e24", -3.141557653722663), Term("e15", -2.730123726077979)),
            frame=(
                Term("e12", 1.9921875),
                Term("e13", -1.57421875),
                Term("e14", -1.671875),
                Term("e15", 0.11328125),
                Term("e23", 0.2734375),
                Term("e25", 0.9999999700389651),
                Term("e24", 1.2421875),
                Term("e25", -0.09375),
                Term("e34", -0.78125),
                Term("e35", 0.08984375),
                Term("e45", 0.0625),
            ),
            exponent=1.646713249491473,
            negated=True,
            wraps=True,
        ),
    ),
    # generic, forward: 7.38e+31
    (
        Subject(algebra="cga3d", operation="sqrt", dtype="float32"),
        Draw(
            bivector=(Term("e45", -9.102375901672207), Term("e23", -2.920962190821248)),
            frame=(
                Term("e12", -0.41015625),
                Term("e13", -0.37890625),
                Term("e14", 1.0),
                Term("e15", 0.12109375),
                Term("e23", 0.19140625),
                Term("e24", 1.49609375),
                Term("e25", 0.09765625),
                Term("e34", 1.1015625),
                Term("e35", 0.21484375),
                Term("e45", 0.1171875),
            ),
            exponent=1.992995651503716,
            negated=True,
            wraps=True,
        ),
    ),
    # branch-cut, finite: inf
    (
        Subject(algebra="cga3d", operation="manifold-log-jacobian", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 1.5584746364906484e-08, pi=0.5),
                Term("e12", -5.6336450263713094e-08),
                Term("e34", 1.5584746364906484e-08, pi=-0.5),
            ),
            exponent=-0.17242399142691234,
            wraps=True,
        ),
    ),
    # near-pi, derivative: 14.8
    (
        Subject(algebra="cga3d", operation="manifold-log-jacobian", dtype="float64"),
        Draw(
            bivector=(Term("e12", 7.97537e-14, pi=0.5),),
            frame=(
                Term("e12", 1.87890625),
                Term("e13", 0.09765625),
                Term("e14", 1.2265625),
                Term("e15", 0.140625),
                Term("e23", 1.859375),
                Term("e24", 0.63671875),
                Term("e25", 0.0703125),
                Term("e34", -1.14453125),
                Term("e35", -0.1875),
                Term("e45", -0.0625),
            ),
            exponent=0.197012,
        ),
    ),
    # reflections, derivative: 9.99e+05
    (
        Subject(algebra="cga3d", operation="manifold-log-jacobian", dtype="float64"),
        Draw(
            exponent=-0.744136,
            negated=True,
            reflections=(
                (Term("eo", -1.0), Term("e1", -1.0), Term("e2", 0.0), Term("e3", 0.0), Term("ei", -1.0)),
                (Term("eo", -1.0), Term("e1", 0.0), Term("e2", -1.0), Term("e3", 0.0), Term("ei", -1.0)),
            ),
            wraps=True,
        ),
    ),
    # large, derivative: 6.59e+03
    (
        Subject(algebra="cga3d", operation="manifold-exp-jacobian", dtype="float64"),
        Draw(
            bivector=(
                Term("e13", -296.7017764171471),
                Term("e35", -296.7017764171471),
                Term("e24", 296.7017764171471),
            ),
            frame=(
                Term("e01", 531.2122909924597),
                Term("e02", 168.9700260674308),
                Term("e03", 739.6216090305848),
                Term("e12", 0.8125),
                Term("e13", -1.98046875),
                Term("e14", -1.96484375),
                Term("e15", 0.125),
                Term("e23", 1.859375),
                Term("e24", 0.15625),
                Term("e25", 0.23828125),
                Term("e34", -1.703125),
                Term("e35", -0.140625),
                Term("e45", -0.171875),
            ),
        ),
    ),
    # near-lattice, forward: 9.03e+04
    (
        Subject(algebra="Cl(2,2)", operation="manifold-distance-searched", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 0.0, pi=-1.0),
                Term("e13", 0.0, pi=1.0),
                Term("e14", 0.0, pi=1.0),
                Term("e23", 0.0, pi=-1.0),
                Term("e24", 0.0, pi=1.0),
                Term("e34", 0.0, pi=1.0),
                Term("e12", 4.3414226897917624e-06),
                Term("e13", 4.7969840202026925e-06),
                Term("e14", -3.1229448694603736e-06),
                Term("e23", 3.646747334532058e-06),
                Term("e24", -3.607930692699284e-07),
                Term("e34", -1.4462296433063048e-06),
            ),
            divisor=2,
            wraps=True,
            noise=(
                Term("e", 0.00840010879761749),
                Term("e12", 0.14664185201284596),
                Term("e13", 0.04678439478013732),
                Term("e14", -0.014491922481637887),
                Term("e23", 0.18089820803108203),
                Term("e24", -0.16219690050679975),
                Term("e34", -0.07612634395123295),
                Term("e1234", 0.11002842467047741),
            ),
            numbers=(Term("0", -0.4), Term("1", -0.8), Term("2", -0.8), Term("3", 0.4), Term("4", 0.4)),
        ),
    ),
    # dense-sweep, equations: inf
    (
        Subject(algebra="Cl(2,2)", operation="manifold-distance-searched", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 1.6900048214247827e-06, pi=-0.5),
                Term("e34", 1.6900048214247827e-06, pi=-0.5),
            ),
            frame=(
                Term("e12", -0.88671875),
                Term("e13", 0.0234375),
                Term("e14", 0.234375),
                Term("e23", 0.06640625),
                Term("e24", -0.125),
                Term("e34", 0.98046875),
            ),
            wraps=True,
            numbers=(
                Term("0", -0.248285683003876),
                Term("3", -2.3873525148196086),
                Term("4", -1.502107048617828),
                Term("5", 1.502107048617828),
            ),
        ),
    ),
    # near-pi, equations: inf
    (
        Subject(algebra="Cl(2,2)", operation="manifold-distance-searched", dtype="float64"),
        Draw(
            bivector=(
                Term("e34", -0.0013111528834616696, pi=0.5),
                Term("e12", 0.0013111528834616696, pi=-0.5),
            ),
            frame=(
                Term("e12", 0.671875),
                Term("e13", -0.0859375),
                Term("e14", -0.17578125),
                Term("e23", -0.19921875),
                Term("e24", 0.15625),
                Term("e34", 0.11328125),
            ),
            wraps=True,
            numbers=(
                Term("0", -0.4071153891652783),
                Term("1", -0.7886634883558684),
                Term("2", 0.4009622982874861),
                Term("3", 0.8080758038772748),
                Term("5", -0.8151050144397884),
            ),
        ),
    ),
    # graded, derivative: 56.5
    (
        Subject(algebra="cga3d", operation="manifold-exp-jacobian", dtype="float32"),
        Draw(
            bivector=(
                Term("eo1", 1.1095053348841627e-19),
                Term("e13", -2.3749474691621155),
                Term("e23", -1.6548276102702707e-06),
                Term("e2i", -1.9364697253241518e-14),
                Term("e3i", 1.8193484826806754e-18),
            ),
            wraps=True,
        ),
    ),
    # graded, derivative: 1.44e+15
    (
        Subject(algebra="cga3d", operation="manifold-log-jacobian", dtype="float64"),
        Draw(
            bivector=(
                Term("eo1", 6.408176173974963e-95),
                Term("eo2", -2.516764542286577e-59),
                Term("eo3", -0.34625207823892207),
                Term("eoi", -2.6477147582947726e-154),
                Term("e12", -5.046806383273113e-147),
                Term("e13", 0.10759579840560349),
                Term("e1i", 9.891933741040483e-74),
                Term("e23", -3.0794246861709707e-31),
                Term("e2i", -9.564735462013022e-87),
                Term("e3i", -1.2918570800937215e-24),
            ),
            exponent=0.7137793925229237,
            negated=True,
            wraps=True,
        ),
    ),
    # graded, finite: inf
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(
                Term("eo1", 4.03493483796834),
                Term("eo2", -0.014355432238352391),
                Term("eo3", 5.593832240394793),
                Term("eoi", 5.762544271366949),
                Term("e12", 0.3869484765342223),
                Term("e13", 0.23648596100374975),
                Term("e1i", 0.24168966630050592),
                Term("e23", 0.01135312811038653),
                Term("e2i", 0.044204522069286094),
                Term("e3i", -0.23221056367098505),
            ),
            wraps=True,
            numbers=(
                Term("0", -28.723413727012545),
                Term("1", -13.344928559264673),
                Term("2", -31.334798101409362),
                Term("3", 0.5641588060862315),
                Term("4", -0.5013434278396968),
                Term("5", -0.08035388901500191),
                Term("6", -13.192175961503484),
                Term("7", -0.33112971600004715),
                Term("8", -25.635021109367155),
                Term("9", 23.03162343046325),
            ),
        ),
    ),
    # near-null, forward 2: 8.68e+04
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(
                Term("e03", -0.00010937305334455653),
                Term("e01", 4.306785092117704e-05),
                Term("e02", -0.00010937305334455653),
                Term("e03", -7.581583666624755e-05),
                Term("e12", 81.72770724742797),
                Term("e13", -0.00010937305334455653),
                Term("e23", 0.00010937305334455653),
            ),
            frame=(
                Term("e01", -0.69921875),
                Term("e02", -0.1171875),
                Term("e03", -0.4453125),
                Term("e12", -0.78125),
                Term("e13", -1.796875),
                Term("e23", -1.8359375),
            ),
            wraps=True,
            numbers=(
                Term("0", -105148.02622306366),
                Term("1", -95857.8097467179),
                Term("2", 92375.17465406169),
                Term("3", -23.676253566418456),
                Term("4", 28.731112829987),
                Term("5", -20.11889335043174),
            ),
        ),
    ),
    # near-simple, forward 1: 2.37e+03
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e23", -1.0336724318465713), Term("e01", 4.5450097738180605e-08)),
            frame=(
                Term("e01", 0.77734375),
                Term("e02", -0.890625),
                Term("e03", -0.99609375),
                Term("e12", 0.7734375),
                Term("e13", 1.78125),
                Term("e23", -0.83203125),
            ),
            wraps=True,
            numbers=(
                Term("0", -392674.41383094626),
                Term("1", 91161.24077272756),
                Term("3", -8.658065060550827),
                Term("4", -0.5145843095532785),
                Term("5", 4.999789279461738),
            ),
        ),
    ),
    # branch-cut, forward 2: 2.4e+03
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e13", -0.10343693699086928, pi=1.0),),
            frame=(
                Term("e01", 0.63671875),
                Term("e02", -0.8046875),
                Term("e03", 0.234375),
                Term("e12", -1.08984375),
                Term("e13", -0.48828125),
                Term("e23", -0.8828125),
            ),
            wraps=True,
            numbers=(
                Term("0", 525660.6359547745),
                Term("1", 0.2561421507838459),
                Term("2", 262850.7783644795),
                Term("3", -13.95493431382368),
                Term("4", -8.900884256700703),
                Term("5", -18.924245545873546),
            ),
        ),
    ),
    # near-lattice, finite: inf
    (
        Subject(algebra="cga3d", operation="manifold-distance-searched", dtype="float64"),
        Draw(
            bivector=(
                Term("eo2", 0.0, pi=1.0),
                Term("eoi", 0.0, pi=-1.0),
                Term("e13", 0.0, pi=-1.0),
                Term("e1i", 0.0, pi=-1.0),
                Term("e3i", 0.0, pi=1.0),
                Term("eo1", -0.0012029365089646312),
                Term("eo2", -3.7437309887638885e-10),
                Term("eo3", 7.242066932481223e-06),
                Term("eoi", 7.167191485949012e-16),
                Term("e12", 0.016799465883045657),
                Term("e13", 1.610374112800801e-12),
                Term("e1i", 2.5740489007178964e-18),
                Term("e23", -0.0021415092894291783),
                Term("e2i", 5.418780981614695e-10),
                Term("e3i", -2.551302865441738e-10),
            ),
            divisor=2,
            wraps=True,
            noise=(
                Term("e", 0.05463005908306262),
                Term("eo1", 0.003823592827190997),
                Term("eo2", 0.046489984056013595),
                Term("eo3", -0.06995667759148248),
                Term("eoi", -0.04734876713713222),
                Term("e12", 0.08798482757352169),
                Term("e13", 0.10425206594660857),
                Term("e1i", -0.0780607914882355),
                Term("e23", -0.011820001995117804),
                Term("e2i", -0.06684005297705714),
                Term("e3i", -0.11316368060916981),
                Term("eo123", 0.10177839815218401),
                Term("eo12i", 0.0934079656841943),
                Term("eo13i", -0.05213517677732983),
                Term("eo23i", 0.09371339286604011),
                Term("e123i", 0.09964744577611778),
            ),
            numbers=(
                Term("0", -0.009192230442635436),
                Term("1", 0.11992217814459553),
                Term("2", 10950.453578123073),
                Term("3", -1.1619032037465626e-16),
                Term("4", 4.670334177188429e-07),
                Term("5", -0.0028596326413002273),
                Term("6", 5.915466197496498e-09),
                Term("7", 1.2459726896964843e-16),
                Term("8", 9.293528399704904e-09),
                Term("9", -5.657608487340909),
            ),
        ),
    ),
    # near-null, derivative: 5.99e+04
    (
        Subject(algebra="cga3d", operation="manifold-log-jacobian", dtype="float32"),
        Draw(
            bivector=(
                Term("e01", -76.5810700457512),
                Term("e02", -112.86337469784185),
                Term("e03", -6.44359426935776),
                Term("e01", -5.5389643076417105e-22),
                Term("e02", 3.452925728045832e-22),
                Term("e03", -4.3460606621315155e-22),
                Term("e12", 1.1517371962465444e-22),
                Term("e13", -1.17674669657331e-22),
                Term("e23", -5.898255758123263e-22),
            ),
            frame=(
                Term("e01", 0.48828125),
                Term("e02", -0.578125),
                Term("e03", 0.078125),
                Term("e12", 1.68359375),
                Term("e13", -0.0546875),
                Term("e23", -1.71875),
            ),
            exponent=0.7457140260957149,
            wraps=True,
        ),
    ),
    # near-null, finite: inf
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(
                Term("e03", 81.72770724742797),
                Term("e01", -7.581583666624755e-05),
                Term("e02", 0.00010937305334455653),
                Term("e03", -0.0001054191468898683),
                Term("e12", 5.8218403133953646e-05),
                Term("e13", 1.88378886941105e-06),
                Term("e23", 4.306785092117704e-05),
            ),
            frame=(
                Term("e01", -0.69921875),
                Term("e02", -0.1171875),
                Term("e03", -0.4453125),
                Term("e12", -0.78125),
                Term("e13", -1.796875),
                Term("e23", -1.8359375),
            ),
            wraps=True,
            numbers=(
                Term("0", 105148.02622306366),
                Term("1", 95857.8097467179),
                Term("2", -92375.17465406169),
                Term("3", 23.676253566418456),
                Term("4", -28.731112829987),
                Term("5", 20.11889335043174),
            ),
        ),
    ),
    # dense-sweep, finite: inf
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e02", -0.7604981770554794),),
            wraps=True,
            numbers=(
                Term("0", -1.7132109664982622),
                Term("1", 201255.79277082306),
                Term("2", 7.577920389865546),
                Term("3", 24.48688722364338),
                Term("4", 0.103209298405721),
            ),
        ),
    ),
    # near-simple, finite: inf
    (
        Subject(algebra="cga3d", operation="manifold-distance-searched", dtype="float32"),
        Draw(
            bivector=(Term("e13", -0.7515972691555781), Term("e02", 0.4865828349392542)),
            wraps=True,
            numbers=(
                Term("0", -488.57197940663536),
                Term("1", -90.35968744131824),
                Term("2", -131.93950697838912),
                Term("3", 40.40927644722414),
                Term("4", -64.66456967066742),
                Term("5", 152.41993809878767),
            ),
        ),
    ),
    # dense-sweep, finite: inf
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float64"),
        Draw(
            bivector=(Term("e03", -9.995701810062133), Term("e12", 0.07994810328357999)),
            frame=(
                Term("e01", -0.04296875),
                Term("e02", 0.36328125),
                Term("e03", 0.21484375),
                Term("e12", -0.51171875),
                Term("e13", -0.12890625),
                Term("e23", 1.453125),
            ),
            wraps=True,
            numbers=(
                Term("0", 816.9837788915302),
                Term("1", 871.8803177661614),
                Term("2", 1793772.9998032968),
                Term("3", 291.0406872412932),
                Term("4", -548.5516934051738),
                Term("5", 100.1778914165101),
            ),
        ),
    ),
    # near-simple, right plus: 872
    (
        Subject(algebra="Cl(2,2)", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e34", -3.1976395028626228),),
            frame=(
                Term("e12", -0.69140625),
                Term("e13", -0.14453125),
                Term("e14", -0.00390625),
                Term("e23", 0.05078125),
                Term("e24", -0.203125),
                Term("e34", -1.67578125),
            ),
            wraps=True,
            numbers=(
                Term("1", 0.15055821356247606),
                Term("2", 4.405141715873847),
                Term("3", -11.321251597715168),
                Term("4", 0.5921189686083694),
            ),
        ),
    ),
    # near-lattice, finite: inf
    (
        Subject(algebra="Cl(2,2)", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 2.3054536904750836e-06, pi=1.0),
                Term("e13", 1.2557427536684793e-06, pi=-1.0),
                Term("e14", 7.202227171051771e-07, pi=1.0),
                Term("e23", 4.3325787804642697e-07, pi=-1.0),
                Term("e24", 6.20563001979655e-07, pi=-1.0),
                Term("e34", 2.2466709137659757e-07, pi=-1.0),
                Term("e12", -3.0844800246283617e-10),
                Term("e13", 0.06265246414779525),
                Term("e14", -9.088168179685501e-08),
                Term("e23", 0.00015689996328225965),
                Term("e24", -0.00016885964965892536),
                Term("e34", 1.1382726358558694e-07),
            ),
            divisor=2,
            wraps=True,
            noise=(
                Term("e", -0.10449882198638644),
                Term("e12", -0.14689311446650327),
                Term("e13", 0.17153631665446584),
                Term("e14", -0.08760520760188742),
                Term("e23", 0.06406224932825774),
                Term("e24", -0.04973796043660783),
                Term("e34", -0.060463425997193315),
                Term("e1234", -0.035985466234266295),
            ),
            numbers=(
                Term("0", -1.194643879247445),
                Term("1", -2.3243066183831593),
                Term("2", 0.4477507202925545),
                Term("3", -0.24585505618356765),
                Term("4", -2.3372092419354265),
                Term("5", 1.9546781273997649),
            ),
        ),
    ),
    # near-simple, forward 2: 728
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e23", -0.3852471651723647), Term("e01", 1.2552705454619418e-08)),
            frame=(
                Term("e01", 0.77734375),
                Term("e02", -0.890625),
                Term("e03", -0.99609375),
                Term("e12", 0.7734375),
                Term("e13", 1.78125),
                Term("e23", -0.83203125),
            ),
            wraps=True,
            numbers=(
                Term("0", 392712.74331608956),
                Term("1", -91143.19179123812),
                Term("2", -318221.6563639528),
                Term("3", -37.94707873344186),
                Term("4", -30.390191132211772),
                Term("5", -15.241705697133092),
            ),
        ),
    ),
    # dense-sweep, forward 2: 47.8
    (
        Subject(algebra="Cl(2,2)", operation="manifold-minus-searched", dtype="float64"),
        Draw(
            bivector=(Term("e12", -1.2207512405951635), Term("e13", 1.2207512405951635)),
            wraps=True,
            numbers=(
                Term("0", 0.46003086830411316),
                Term("1", 0.16096114871690936),
                Term("2", -0.4075594420621528),
                Term("3", -9.570242465776799),
                Term("4", -0.2783657321369459),
                Term("5", 0.5087803507321861),
            ),
        ),
    ),
    # near-null, forward 2: 1.06e+04
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(
                Term("e03", 9.178024198002664e-09),
                Term("e01", -1.1576195722670618e-07),
                Term("e02", -81.72775679938513),
                Term("e03", 2.791568195102705e-08),
                Term("e12", 9.178024198002664e-09),
                Term("e13", 1.1576195722670618e-07),
                Term("e23", -81.72775679938513),
            ),
            frame=(
                Term("e01", -0.69921875),
                Term("e02", -0.1171875),
                Term("e03", -0.4453125),
                Term("e12", -0.78125),
                Term("e13", -1.796875),
                Term("e23", -1.8359375),
            ),
            wraps=True,
            numbers=(
                Term("0", 105146.87568398914),
                Term("1", 95846.17381227238),
                Term("2", -92348.57944902424),
                Term("3", -19.99774453427797),
                Term("4", 0.09777764317149044),
                Term("5", 0.31041049158434236),
            ),
        ),
    ),
    # near-simple, right plus: 1.24e+05
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e23", -1.0333593733531095), Term("e01", 4.635610958381114e-08)),
            frame=(
                Term("e01", 0.77734375),
                Term("e02", -0.890625),
                Term("e03", -0.99609375),
                Term("e12", 0.7734375),
                Term("e13", 1.78125),
                Term("e23", -0.83203125),
            ),
            wraps=True,
            numbers=(
                Term("0", -392686.2377809738),
                Term("1", -91148.24724844038),
                Term("2", 318253.4333241587),
                Term("3", 18.96855424334148),
                Term("4", -6.7141060408504805),
                Term("5", 15.122180866654796),
            ),
        ),
    ),
    # near-minus-one, finite: inf
    (
        Subject(algebra="Cl(2,2)", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e34", 3.4830149688290166e-06, pi=-1.0),),
            frame=(
                Term("e12", -1.16796875),
                Term("e13", -0.08203125),
                Term("e14", 0.171875),
                Term("e23", -0.08984375),
                Term("e24", 0.16796875),
                Term("e34", 0.20703125),
            ),
            wraps=True,
            numbers=(
                Term("0", 1.5214761525467502),
                Term("1", -3.123592382572947),
                Term("2", 1.8052648404788014),
                Term("3", -0.11065501743753037),
                Term("4", -8.115341945629089),
            ),
        ),
    ),
    # tiny, left plus: 9.77e+12
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float64"),
        Draw(
            bivector=(
                Term("e01", 4.347908935605814e-95),
                Term("e02", -2.0399480906956344e-96),
                Term("e03", 3.0679182431903937e-95),
                Term("e12", -5.647057162725785e-95),
                Term("e13", 1.9485497791256904e-95),
                Term("e23", 6.513653360367914e-95),
            ),
            wraps=True,
            numbers=(Term("0", -0.5), Term("1", -1.0), Term("4", 0.4)),
        ),
    ),
    # dense-sweep, finite: inf
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float64"),
        Draw(
            bivector=(Term("e03", -9.991587235952583), Term("e12", -0.0794340142968042)),
            frame=(
                Term("e01", -0.04296875),
                Term("e02", 0.36328125),
                Term("e03", 0.21484375),
                Term("e12", -0.51171875),
                Term("e13", -0.12890625),
                Term("e23", 1.453125),
            ),
            wraps=True,
            numbers=(
                Term("0", 3.7919945555580337),
                Term("1", 53.95802551142329),
                Term("2", 1872400.589918593),
                Term("3", 170.8238967547108),
                Term("4", -33.67584031963205),
                Term("5", 135.53181486614795),
            ),
        ),
    ),
    # near-minus-one, finite: inf
    (
        Subject(algebra="Cl(2,2)", operation="manifold-minus-searched", dtype="float32"),
        Draw(
            bivector=(Term("e34", 3.1444407049865767e-06, pi=-1.0),),
            frame=(
                Term("e12", -1.16796875),
                Term("e13", -0.08203125),
                Term("e14", 0.171875),
                Term("e23", -0.08984375),
                Term("e24", 0.16796875),
                Term("e34", 0.20703125),
            ),
            wraps=True,
            numbers=(
                Term("0", 1.0183314526022387),
                Term("1", -2.296639727255194),
                Term("2", 0.11473793354445408),
                Term("3", -1.8371089147029194),
                Term("4", -6.777396117976524),
            ),
        ),
    ),
    # large, finite: inf
    (
        Subject(algebra="cga3d", operation="manifold-minus-searched", dtype="float64"),
        Draw(
            bivector=(Term("e01", -626550.3596484468), Term("e23", -626550.3596484468)),
            frame=(
                Term("e01", 0.28125),
                Term("e02", -0.9375),
                Term("e03", 0.67578125),
                Term("e12", -0.46875),
                Term("e13", 0.59765625),
                Term("e23", 0.671875),
            ),
            wraps=True,
            numbers=(
                Term("0", -35047.978468658905),
                Term("1", 29653.927090887275),
                Term("2", -16861.752222361276),
                Term("3", 144.00644246286004),
                Term("4", 358.42487638607656),
                Term("5", -0.680379246347392),
            ),
        ),
    ),
]

# These still miss in a small block. Their cells are in known_misses.toml.
UNFIXED = [
    # near-lattice, forward: 1.1e+06
    (
        Subject(algebra="Cl(2,0,3)", operation="log", dtype="float32"),
        Draw(
            bivector=(
                Term("e12", 0.0, pi=2.0),
                Term("e14", 0.0, pi=1.0),
                Term("e15", 0.0, pi=2.0),
                Term("e23", 0.0, pi=1.0),
                Term("e24", -8.038305038713934e-07),
                Term("e12", 1.057770366012954e-06),
                Term("e15", 0.0, pi=2.0),
                Term("e25", -7.859507529146178e-07),
                Term("e45", -8.038305038713934e-07),
            ),
            exponent=-0.8002389874373159,
            negated=True,
            divisor=2,
            wraps=True,
            noise=(
                Term("e", 0.042631686333690605),
                Term("e12", -0.09827935568931115),
                Term("e13", -0.08092928343956549),
                Term("e14", -0.04172652586177973),
                Term("e15", 0.09912527819923511),
                Term("e23", 0.11356084189020291),
                Term("e24", 0.014653852815157964),
                Term("e25", 0.05248650646188416),
                Term("e34", 0.047995951436507256),
                Term("e35", -0.08740000165428456),
                Term("e45", -0.1205117399314067),
                Term("e1234", 0.0993817539931943),
                Term("e1235", 0.04514360992849731),
                Term("e1245", -0.015054412206582171),
                Term("e1345", 0.05146006606030143),
                Term("e2345", -0.04611076930554192),
            ),
        ),
    ),
]
