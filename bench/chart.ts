const [left, unit, top, step] = [400, 260, 44, 24];

/** A bar for each comparison, with its spread and its target. */
export function chart(results) {
  const x = (ratio) => (left + Math.max(0, ratio) * unit).toFixed(1);
  const widest = Math.max(1.3, ...results.map(({ decisive }) => decisive.high));
  const [width, height] = [Math.ceil(left + widest * unit + 190), top + results.length * step + 12];
  const rows = results.map(({ work, target, decisive: { name, ratio, low, high } }, at) => {
    const y = top + at * step;
    const colour = Number(ratio.toFixed(2)) > target ? "#c2410c" : "#2563eb";
    return [
      `<text x="${left - 8}" y="${y + 12}" text-anchor="end">${work.replaceAll("`", "")}</text>`,
      `<rect x="${left}" y="${y}" width="${(x(ratio) - left).toFixed(1)}" height="16" fill="${colour}"/>`,
      `<path d="M${x(low)} ${y + 8}H${x(high)}" stroke="#111"/>`,
      `<path d="M${x(target)} ${y - 2}v20" stroke="#15803d" stroke-width="2"/>`,
      `<text x="${x(widest + 0.04)}" y="${y + 12}">${ratio.toFixed(2)} of ${name}</text>`,
    ].join("");
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">
<rect width="${width}" height="${height}" fill="#fff"/>
<text x="12" y="20" font-size="14">Our time as a share of the peer's: shorter is faster. The dashed line is the peer, and a green mark the target.</text>
<path d="M${x(1)} ${top - 8}V${height - 8}" stroke="#888" stroke-dasharray="3"/>
${rows.join("\n")}
</svg>
`;
}
