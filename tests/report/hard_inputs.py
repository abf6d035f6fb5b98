"""Inputs that try to break a report's pages."""

MARKUP = "'><u onx=1>&amp;{{7}}"

_MODEL = """
use "MARKUP.rel" as parts
model TEXT { id: TEXT, revision: TEXT, organisation: TEXT, author: TEXT, date: TEXT, description: TEXT, mission: 1 yr }
assume TEXT { SOURCED }
param rate_LONG TEXT = 1e-5 /h { uncertainty: lognormal(median: rate_LONG, error_factor: 3), SOURCED }
param wear_LONG TEXT = fit(weibull, data: "MARKUP.csv", unit: day, status: "stateMARKUP", failed: "FMARKUP")
param many_LONG = 2
component a_LONG, b_LONG TEXT { life: exponential(rate: rate_LONG), repair: exponential(mean: 8 h), cost: 3, SOURCED }
component c_LONG TEXT { life: wear_LONG, cost: 1 }
system pair_LONG TEXT = parallel(a_LONG, b_LONG) { SOURCED }
system bank_LONG TEXT = parallel(copies(many_LONG, c_LONG))
fault tree_LONG TEXT = parts.valve or (c_LONG and d_LONG and e_LONG)
component d_LONG, e_LONG TEXT { life: exponential(mean: 1 yr) }
common_cause cause_LONG TEXT { members: [d_LONG, e_LONG], beta: 10 %, SOURCED }
network net_LONG TEXT { junctions: [x_LONG, y_LONG], from: x_LONG, to: y_LONG, x_LONG -> y_LONG via c_LONG }
markov mode_LONG TEXT {
  state on_LONG TEXT up, state off_LONG TEXT down, initial: on_LONG
  on_LONG -> off_LONG at rate_LONG
  off_LONG -> on_LONG at 1 /h
}
measure life_LONG TEXT = reliability(bank_LONG) { SOURCED }
measure up_LONG = availability(pair_LONG)
require TEXT: life_LONG > 0.5 and availability(mode_LONG) > 0.9 { SOURCED }
claim TEXT: unreliability(tree_LONG) == 0.5 { SOURCED }
sweep sweep_LONG TEXT { vary: many_LONG, over: 1..3, show: [life_LONG, up_LONG], SOURCED }
optimize best_LONG TEXT { choose: [many_LONG: 1..3], minimize: cost(bank_LONG), SOURCED }
"""


def write_models(folder):
    """Gives a model and an earlier version of it."""

    def written(name, text):
        text = text.replace("SOURCED", "source: TEXT, note: TEXT").replace("LONG", "long_name_" * 5 + "x" * 5)
        text = text.replace("TEXT", '"MARKUP</svg></style> $a$ \u202e"').replace("MARKUP", MARKUP)
        (path := folder / name.replace("MARKUP", MARKUP)).write_text(text, encoding="utf-8")
        return path

    written(
        "MARKUP.csv", "time,stateMARKUP\n" + "".join(f"{age},FMARKUP\n" for age in range(500, 2000, 150)) + "900,S\n"
    )
    written("MARKUP.rel", "component valve TEXT { unreliability: 0.01, SOURCED }")
    return written("newMARKUP.rel", _MODEL), written("oldMARKUP.rel", _MODEL.replace("0.5 and", "0.4 and"))


def write_style_that_names(address, folder):
    """Gives the arguments of `Model.report`, for a style that asks for things beneath this address in every way."""
    (sections := folder / "templates/sections").mkdir(parents=True)
    (sections / "letterhead.html").write_text(
        f'<img src="{{{{ logo }}}}"><img src="{address}/a.svg"><p style="background: url({address}/a.svg)">Ours</p>'
        f'<style>@import "{address}/a.css";</style><svg><image href="{address}/a.svg" width="99" height="99"/></svg>'
        f'<video poster="{address}/a.svg"></video><a rel="attachment" href="{address}/a.css">Terms</a>'
    )
    (folder / "office.css").write_text(
        f'@import url("{address}/a.css");\n@font-face {{ font-family: ours; src: url({address}/a.ttf) }}\n'
        f"h1 {{ font-family: ours }} h1::after {{ content: url({address}/a.svg) }}\n"
        f'/* </style><meta http-equiv="refresh" content="0; {address}/a.css"> */'
    )
    (folder / "logo.svg").write_text(
        f'<?xml-stylesheet href="{address}/a.css"?><svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 99 99">'
        f'<style>@import url({address}/a.css);</style><image href="{address}/a.svg" width="99" height="99"/>'
        f'<use href="{address}/a.svg#a"/><circle r="9"/></svg>'
    )
    return {"logo": folder / "logo.svg", "css": folder / "office.css", "templates": folder / "templates"}
