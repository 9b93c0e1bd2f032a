/** @param {string} rate Such as "25" or "30000/1001". */
export function framesPerSecond(rate) {
  const [above, below = 1] = rate.split('/').map(Number);
  return above / below;
}

/**
 * The label of a later frame, by SMPTE ST 12. A semicolon marks drop frame, which leaves out the
 * first labels of each minute but every tenth.
 * @param {string} start
 * @param {string} rate
 * @param {number} later
 */
export function timecodeAfter(start, rate, later) {
  const inSecond = Math.round(framesPerSecond(rate));
  const dropped = start.includes(';') ? inSecond / 15 : 0;
  const inMinute = 60 * inSecond - dropped;
  const inTenMinutes = 10 * inMinute + dropped;
  const [hours, minutes, seconds, frames] = start.split(/[:;]/).map(Number);
  const allMinutes = 60 * hours + minutes;
  const first = allMinutes * inMinute + dropped * Math.floor(allMinutes / 10) + seconds * inSecond + frames;

  const count = (first + later) % (144 * inTenMinutes);
  const shortMinutes = 9 * Math.floor(count / inTenMinutes) + Math.floor(Math.max(count % inTenMinutes - dropped, 0) / inMinute);
  const label = count + dropped * shortMinutes;
  const second = Math.floor(label / inSecond);
  const parts = [Math.floor(second / 3600), Math.floor(second / 60) % 60, second % 60, label % inSecond]
      .map(part => String(part).padStart(2, '0'));
  return `${parts.slice(0, 3).join(':')}${dropped ? ';' : ':'}${parts[3]}`;
}
