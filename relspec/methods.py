"""The methods that a figure can come from, as the report and the manual explain them."""

from collections.abc import Iterable
from enum import Enum


class Method(Enum):
    """A name, how it works, and its formula in LaTeX."""

    CLOSED_FORM = (
        "closed form",
        "The distribution's own formula. Survival and failure are each computed directly, in logarithms, so that "
        "neither is 1 less the other. The error covers the rounding of the inputs and of each operation.",
        r"R(t)=e^{-H(t)}",
    )
    STRUCTURE = (
        "structure function",
        "Independent members combine exactly, gate by gate: in series the probabilities of working multiply, in "
        "parallel those of having failed, and a vote adds up the cases in which enough members work.",
        r"R_{\text{series}}=\prod_i R_i,\qquad F_{\text{parallel}}=\prod_i F_i",
    )
    DECISION_DIAGRAM = (
        "decision diagram",
        "Where a unit appears more than once, a binary decision diagram splits the structure into disjoint cases, "
        "so that the unit is counted once. Nothing is truncated.",
        r"R=R_x\,R_{|x\text{ works}}+F_x\,R_{|x\text{ has failed}}",
    )
    SUM_OF_LIVES = (
        "sum of lives",
        "A cold standby group lasts as long as its members' lives added together, so their means and variances add. "
        "Exponential stages add to an Erlang life, and normal lives to a normal one wherever the cut at zero "
        "makes no difference within the error.",
        r"T=\sum_i T_i,\qquad \mu=\sum_i\mu_i,\qquad \sigma^2=\sum_i\sigma_i^2",
    )
    CONVOLUTION = (
        "convolution",
        "The density of a standby group's life is the convolution of its members' densities. It is integrated on "
        "graded panels and kept as a logarithm, so that both tails stay accurate; the error comes from each "
        "panel's neglected terms and a check of the total probability.",
        r"f_{1+2}(t)=\int_0^t f_1(s)\,f_2(t-s)\,ds",
    )
    TAKE_OVER = (
        "take-over integral",
        "A warm spare that takes over at the time s goes on from the age a(s) at which its life's reliability is what "
        "the wait has left. Survival, failure and density are each integrated over s, one spare after another.",
        r"R(t)=R_1(t)+\int_0^t f_1(s)\,R_2(a(s)+t-s)\,ds",
    )
    SPARE_COUNTS = (
        "counts of spares",
        "Where several members run, each place uses up spares independently of the others, so their counts N add. "
        "The group works while the stock of m lasts and every switch-over, of probability p, has succeeded.",
        r"R(t)=\sum_{k\le m}p^k\,P(N_1(t)+\dots+N_n(t)=k)",
    )
    SHARED_LOAD = (
        "shared-load integral",
        "Members that share a load all have the same age, so the group's life is a weighted sum of the ages X at "
        "which they fail. Survival, failure and density are integrated over the time of each failure but the last.",
        r"T=\sum_i\frac{X_{i+1}-X_i}{c_i}",
    )
    QUADRATURE = (
        "quadrature",
        "Adaptive Clenshaw–Curtis integration in logarithmic time, split at every kink of the curve. The error "
        "adds each panel's neglected terms to the errors of the curve itself.",
        r"\int g(t)\,dt=\int g(e^u)\,e^u\,du",
    )
    ROOT = (
        "root bracketing",
        "The time is enclosed between one at which the share has certainly not yet failed and one at which it "
        "certainly has. The error is the width of that bracket.",
        r"F(t_-)<p\le F(t_+)",
    )
    ELIMINATION = (
        "state elimination",
        "The chain's linear equations are solved by removing one state at a time without any subtraction "
        "(Grassmann, Taksar and Heyman), so that the rarest state is as accurate as the likeliest. Each closed "
        "class of states is solved alone and weighted by the chance of reaching it.",
        r"\pi Q=0,\qquad \sum_i\pi_i=1,\qquad -Q_{UU}\,m=\mathbf{1}",
    )
    SEMI_MARKOV = (
        "semi-Markov process",
        "The clocks of a state race from the moment at which it is entered. The mean stay m, and the chance p that "
        "each clock ends first, are integrals over their distributions. A chain with the rates p / m has the same "
        "long run and the same mean time to failure.",
        r"m_i=\int_0^\infty\prod_k R_{ik}\,dt,\qquad p_{ij}=\int_0^\infty\prod_{k\ne j}R_{ik}\,dF_{ij}",
    )
    UNIFORMISATION = (
        "uniformisation",
        "State probabilities over time come from a series of non-negative terms for one short step, which is then "
        "squared up to the time asked. For a first failure the down states are made final.",
        r"p(t)=p(0)\,e^{Qt},\qquad e^{Q\tau}=e^{-\Lambda\tau}\sum_{k\ge 0}\frac{\tau^k}{k!}(Q+\Lambda I)^k",
    )
    ITERATION = (
        "sparse iteration",
        "A large chain's balance equations are solved by Gauss–Seidel sweeps, or by a sparse factorisation where "
        "that is cheap. The error is bounded afterwards, state by state, from what is left of the equations and "
        "the number of transitions between visits to the likeliest state.",
        r"|x-x^*|\le\delta\,z,\qquad z\,(I-\tilde P)\ge x",
    )
    STEPPING = (
        "sparse uniformisation",
        "A large chain's state probabilities are moved on one jump of a Poisson clock at a time. Once their shape "
        "no longer changes, the rest is a plain exponential decay; the change still seen goes into the error.",
        r"p(t)=\sum_{k\ge 0}e^{-\Lambda t}\frac{(\Lambda t)^k}{k!}\,p(0)\,(I+Q/\Lambda)^k",
    )
    REGENERATION = (
        "Markov regenerative process",
        "At most one time that is not exponential runs at once. The process is seen where such a clock starts or ends; "
        "in between it is a Markov chain, which is uniformised and integrated against the clock's distribution. That "
        "gives a chain with the same long run and mean times, which is solved by state elimination, or by iteration "
        "if it is large.",
        r"\Omega=\int_0^\infty e^{Qu}\,dG(u),\qquad \Psi=\int_0^\infty e^{Qu}\,(1-G(u))\,du",
    )
    MARKOV_RENEWAL = (
        "Markov renewal equation",
        "The rates at which clocks start are polynomials on panels of time, which end at the kinks that fixed times "
        "leave and grow as the curves become smooth. The error adds up what each panel's polynomials leave out.",
        r"x(t)=p(0)\,\delta(t)+\int_0^t x(t-u)\,dK(u),\qquad p(t)=\int_0^t x(t-u)\,E(u)\,du",
    )
    GENERATION = (
        "generated chain",
        "Parts that depend on each other, through spares, loads, crews or stops, are explored together from their "
        "first state. Like units are counted, and Erlang and mixed times are expanded into exponential stages; both "
        "are exact.",
        "",
    )
    PRIORITY = (
        "priority integral",
        "A priority gate over independent lives fails when its last event occurs, if the others have occurred by then; "
        "or, for a priority-OR, when its first does, if no other has. That is integrated over the time of this event.",
        r"F(t)=\int_0^t F_a(s)\,dF_b(s)",
    )
    CLUSTERS = (
        "dependent clusters",
        "Units that share a spare, a priority gate, a dependency or a restriction make a cluster, with a chain of its "
        "own. That gives the joint probabilities p of the few gates through which the rest sees it. A decision diagram "
        "joins the clusters, which are independent.",
        r"F(t)=\sum_{c_1,\dots,c_n}\phi(c_1,\dots,c_n)\prod_i p_i(c_i,t)",
    )
    PHASES = (
        "phased mission",
        "Without repair, each unit is a series of independent parts, one for each stretch of the mission, and one "
        "decision diagram joins the phases. Units that are repaired, or depend on each other, have a chain, whose "
        "state probabilities pass from each phase to the next.",
        r"R_{i,j}=\frac{R_i(a_{i,j})}{R_i(a_{i,j-1})},\qquad a_{i,j}=\sum_{k\le j}s_{i,k}\,d_k",
    )
    BOUNDS = (
        "guaranteed bounds",
        "The decision diagram is too large, so only its likeliest paths are followed to the end. Each of the others "
        "adds the least, and the most, that its parts allow. The true value lies between the two sums: the figure is "
        "their middle, and the error half their distance.",
        r"\sum_k w_k\,\underline{F}_k\le F\le\sum_k w_k\,\overline{F}_k",
    )
    ALTERNATION = (
        "alternating renewal",
        "A part that alternates between use and repair is up, in the long run, for the share that its mean life "
        "takes of the mean cycle. With exponential times its availability has a formula at every time. In a "
        "series that stops while it is down, each part adds its mean repair over its mean life for each hour of work.",
        r"A=\frac{\mathrm{MTTF}}{\mathrm{MTTF}+\mathrm{MTTR}}",
    )
    RENEWAL = (
        "renewal equation",
        "The rate of completed repairs follows from the renewal equation of one cycle of use and repair, and the "
        "availability from the chance that the last life begun still lasts.",
        r"A(t)=R(t)+\int_0^t R(t-s)\,dM(s)",
    )
    OVERHAULS = (
        "periodic renewal",
        "Planned tasks fall at known times, so the age is known from one to the next. Before the first failure the "
        "hazards of these stretches add up, and the mean life is a geometric series.",
        r"R(kT+x)=R(T)^k\,R(x)",
    )
    AGE_REPLACEMENT = (
        "age replacement",
        "Each cycle ends with a repair, or with the task at the set age, and leaves the part as new. The long run "
        "is the mean of one cycle over its mean length (the renewal-reward theorem).",
        r"c=\frac{c_f\,F(T)+c_p\,R(T)}{\int_0^T R(t)\,dt+m_f\,F(T)+m_p\,R(T)}",
    )
    MINIMAL_REPAIR = (
        "minimal repair",
        "A repair takes no time and leaves the age as it was, so failures are a Poisson process with the hazard "
        "as its rate.",
        r"N(t)=H(t)",
    )
    FLOW = (
        "distribution of flow",
        "The distributions of flow are combined gate by gate (the universal generating function): the least in "
        "series, and the sum in parallel. Where branches depend on each other, each level of flow has its own chain.",
        r"P(\Phi_a+\Phi_b=x)=\sum_y P(\Phi_a=y)\,P(\Phi_b=x-y)",
    )
    PROOF_TESTS = (
        "proof-test cycles",
        "The state is followed exactly from each proof test to the next, with no approximation for small rates. "
        "The long run is the average over the common period of all the tests.",
        r"\mathrm{PFD}_{\text{avg}}=\frac{1}{t}\int_0^t U(s)\,ds",
    )
    COMMON_CAUSE = (
        "common-cause split",
        "Each member's hazard, or fixed probability, is divided among independent events: its own, and one for "
        "each set of members that can fail together. A member is down while any of its events is.",
        r"Q_k^{\text{MGL}}=\frac{\rho_1\cdots\rho_k\,(1-\rho_{k+1})}{\binom{n-1}{k-1}}\,Q,\qquad "
        r"Q_k^{\alpha}=\frac{k\,\alpha_k}{\binom{n-1}{k-1}\sum_j j\,\alpha_j}\,Q",
    )
    SHOCKS = (
        "common-cause shocks",
        "Each member keeps a share of its hazard for failures of its own. An event of k given members comes at its "
        "share of the mean hazard of those that run, each at its own age, and fails all of them that are up.",
        r"\lambda_S(t)=\frac{q_{|S|}}{|R|}\sum_{i\in R}h_i(t),\qquad R=\{i\in S: i\text{ runs}\}",
    )
    CUT_SETS = (
        "minimal cut sets",
        "The minimal cut sets of each independent module are kept in a zero-suppressed decision diagram (Rauzy), and "
        "are counted and combined without being listed. None is left out for being long or unlikely. Under negation "
        "a cut set names the events that have occurred, and no other has. A standby group counts as failed when "
        "too few of its members work.",
        r"\mathcal{C}=\mathcal{C}_{x\text{ works}}\cup x\cdot(\mathcal{C}_{x\text{ failed}}"
        r"\setminus\mathcal{C}_{x\text{ works}})",
    )
    IMPORTANCE = (
        "conditional probabilities",
        "One pass down the tree of modules gives, for every event, the probability that the block is down with "
        "the event and without it, and that the event alone decides. Each is a sum of products, so that rare events "
        "keep their digits.",
        r"U=U_i\,U_{i\text{ down}}+(1-U_i)\,U_{i\text{ up}}",
    )
    INTERVENTION = (
        "solving again",
        "For the importance of a unit that depends on others, the block is solved again: with the unit never failing, "
        "and with it failed from the start and never repaired. So what it does to crews, spares and stops counts too.",
        r"1-U_{i\text{ up}}/U,\qquad U_{i\text{ down}}/U",
    )
    SIMULATION = (
        "simulation",
        "No exact method fits, so random histories of the smallest such module are followed event by event; the rest "
        "of the structure stays exact. The error is half a 99 % confidence interval. A long run is taken from one "
        "renewal to another, or after a warm-up that is checked.",
        r"\hat\theta=\frac{1}{n}\sum_{i=1}^{n}y_i",
    )
    RARE_EVENTS = (
        "rare-event splitting",
        "Plain histories fail too seldom. Beside each, branches are followed in which a part is made to fail, and "
        "these branch again as they near a failure of the block (RESTART, with forcing). A state that is thus visited "
        "I times as often as by nature counts 1 / I, so the estimate has no bias. The interval comes from the "
        "scatter between whole families of branches.",
        r"\hat\theta=\frac{1}{n}\sum_{i=1}^{n}\sum_{b\in i}\frac{y_b}{I_b}",
    )
    CONFIDENCE_BOUND = (
        "confidence bound",
        "The histories held too few failures, or survivals, for an estimate, so only the end of the interval is given. "
        "With none in n histories, that is about 5.3 / n.",
        r"p\le 1-0.005^{1/n}",
    )
    SAMPLING = (
        "sampled uncertainty",
        "The uncertain inputs are sampled at scrambled Halton points, and the model is solved for each sample. The "
        "scatter of 16 independent replicates gives the 99 % interval, with an allowance for a tail that none reached.",
        r"\bar g=\frac{1}{N}\sum_{i=1}^{N}g(\theta_i)",
    )
    COUNT = ("count", "The states that can be reached from the start are listed and counted.", "")
    ARITHMETIC = (
        "arithmetic",
        "Inputs and results are combined as exact fractions. The error covers every value that the operands can "
        "take within their own errors.",
        r"\delta(a+b)=\delta a+\delta b",
    )

    def __init__(self, label: str, explanation: str, formula: str) -> None:
        self.label, self.explanation, self.formula = label, explanation, formula


def method_text(methods: Iterable[Method]) -> str:
    used = set(methods)
    return "; ".join(method.label for method in Method if method in used)


def methods_in(text: str) -> list[Method]:
    labels = text.split("; ")
    return [method for method in Method if method.label in labels]
