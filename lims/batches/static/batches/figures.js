// Each meter's figures and findings. Only the meters in view are calculated, a few at a time.

const AT_ONCE = 6;

const once = (findings) => [...new Map(findings.map((each) => [`${each.path} ${each.text}`, each])).values()];

export class Figures {
  /** A job's id → what the server last said of it, with the stamp that the job then had. */
  #known = new Map();
  #isAsking = false;

  constructor(form, sheet, sync) {
    Object.assign(this, { form, sheet, sync });
    sheet.addEventListener("change", () => this.#update());
    addEventListener("scroll", () => this.#update(), { passive: true });
    this.#update();
  }

  #isCurrent = ({ id, stamp }) => this.#known.get(id)?.stamp === stamp;

  /** The first unsigned meter also speaks for the shared fields, so it is always wanted. */
  #wanted() {
    const { meters } = this.sheet.record;
    const first = meters.find(({ signed }) => !signed);
    const isInView = ({ id }) => {
      const box = this.form.anchors.get(`meters.${id}`)?.element.getBoundingClientRect();
      return box && box.bottom > -innerHeight && box.top < 2 * innerHeight;
    };
    return meters.filter((meter) => !this.#isCurrent(meter) && (meter === first || isInView(meter))).slice(0, AT_ONCE);
  }

  async #update() {
    if (this.#isAsking) return;
    this.#isAsking = true;
    try {
      for (let wanted; (wanted = this.#wanted()).length; ) {
        const answer = await this.sync.post("figures", JSON.stringify(wanted.map(({ id }) => id))).catch(() => null);
        if (!answer?.meters) return;
        for (const { id, stamp } of wanted) this.#known.set(id, { shown: {}, findings: [], waiting: [], ...answer.meters[id], stamp });
        this.#show();
      }
    } finally {
      this.#isAsking = false;
    }
  }

  #show() {
    const reviews = this.sheet.record.meters.filter(this.#isCurrent).map(({ id }) => this.#known.get(id));
    const [findings, waiting] = ["findings", "waiting"].map((name) => once(reviews.flatMap((each) => each[name])));
    this.sheet.review = { shown: Object.assign({}, ...reviews.map(({ shown }) => shown)), findings, waiting, leftOut: [] };
    this.sheet.dispatchEvent(new Event("change"));
  }
}
