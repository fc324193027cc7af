-- Records a hit on a tracking link and, if it counts, bills it: once, and only up to what the budget has left.
local config, ledger, events, horizon, holds, expiries, seen, impression_seen, address, audience = unpack(KEYS)
local hit = ARGV[2]
local charge = call.charge
local screening = call.screening
local BILLED_KINDS = {impression = true, click = true, conversion = true}
local CAMPAIGN_COUNTERS = {impression = 'i', click = 'k'}

if redis.call('HGET', config, 'version') ~= call.version then return 'stale' end
local position, refusal = stream_position(ledger, events)
if refusal then return refusal end

local function left_under(limit, key, payer)
  local spend, expected = unpack(redis.call('HMGET', key, 'b' .. payer, 'r' .. payer))
  local billed = (tonumber(spend) or 0) - (tonumber(expected) or 0)
  return limit - billed
end

local function billable()
  local amount = math.min(charge.due, left_under(charge.amount, ledger, charge.budget))
  if charge.daily_cap then amount = math.min(amount, left_under(charge.daily_cap, horizon, charge.budget)) end
  if charge.debtor then amount = math.min(amount, left_under(charge.credit, ledger, charge.debtor)) end
  return math.max(amount, 0)
end

-- Only an ad that a public key asked for is screened, by what the address that asked has done.
local visits = screening and recent_sums(address, screening.at)
local app = screening and recent_sums(audience, screening.at)

local function clicks_too_often(sums, grace)
  local usual = sums.total('shown' .. screening.app, 'hour') * screening.highest_click_percent / 100
  return sums.total('clicked' .. screening.app, 'hour') >= grace + usual
end

local function click_fault()
  local shown_at = redis.call('GET', impression_seen)
  if not shown_at then return 'no_impression' end
  local waited = screening.at - (tonumber(shown_at) or 0)  -- a rebuilt ledger does not know when
  if screening.soonest_click > 0 and waited < screening.soonest_click then return 'click_too_soon' end
  if clicks_too_often(visits, screening.address_grace) or clicks_too_often(app, screening.app_grace) then
    return 'click_rate'
  end
  for span, allowance in pairs(screening.allowance) do
    if charge.due > 0 and visits.total('moved' .. charge.budget, span) + charge.due > allowance then
      return 'click_limit'
    end
  end
end

-- An ad that holds a place under its goal always counts. One that has lost it counts while there is room.
local function is_past_goal()
  if not charge.goal or charge.kind ~= 'impression' or find_reservation(holds, charge.reference) then return false end
  local shown, awaited = unpack(redis.call('HMGET', ledger, 'i' .. charge.campaign, 'w' .. charge.campaign))
  return (tonumber(shown) or 0) + (tonumber(awaited) or 0) >= charge.goal
end

local function verdict()
  if call.ignored then return call.ignored end
  if redis.call('EXISTS', seen) == 1 then return 'duplicate' end
  if is_past_goal() then return 'goal_reached' end
  return screening and charge.kind == 'click' and click_fault() or 'counted'
end

-- An address answers for its refused clicks too. An app does not, or one address could spoil everyone's.
local function note_visit(is_counted, billed)
  local event = (charge.kind == 'click' and 'clicked' or 'shown') .. screening.app
  visits.add(event, 'hour', 1)
  if is_counted then app.add(event, 'hour', 1) end
  if charge.kind == 'click' then
    for span in pairs(screening.allowance) do visits.add('moved' .. charge.budget, span, billed) end
  end
  visits.save()
  app.save()
end

local result = verdict()
local billed = result == 'counted' and billable() or 0
local sequence = add_to_stream(events, position, 'result', result, 'billed', whole(billed), 'hit', hit)
redis.call('HSET', ledger, 'sequence', whole(sequence))
-- A click that came too early may come again, from a person who means it.
if result == 'counted' or result == 'click_rate' or result == 'click_limit' then
  redis.call('SET', seen, screening and whole(screening.at) or '', 'EX', charge.remember_seconds)
  if screening then note_visit(result == 'counted', billed) end
end
if result ~= 'counted' or not BILLED_KINDS[charge.kind] then return result end

-- An impression swaps its reservation for a smaller one, for its clicks and conversions. The first of those ends that.
local held = find_reservation(holds, charge.reference)
local kept = 0
if held and (charge.kind == 'impression' or held.was_shown) then
  release(ledger, holds, expiries, charge.reference, held)
  if charge.kind == 'impression' then kept = charge.later end
end
local counter = charge.campaign and CAMPAIGN_COUNTERS[charge.kind]
if counter then increase(horizon, counter .. charge.campaign, 1) end
if counter == CAMPAIGN_COUNTERS.impression then increase(ledger, counter .. charge.campaign, 1) end
local account = {horizon = horizon, budget = charge.budget, period = charge.period}
adjust(ledger, account, {spend = billed + kept, expected = kept, rest = 0})
if kept > 0 then
  reserve(holds, expiries, charge.reference, {
    horizon = horizon, budget = charge.budget, period = charge.period,
    expected = kept, rest = 0, was_shown = true, expires = charge.settles,
  })
end
if charge.horizon_seconds then redis.call('EXPIRE', horizon, charge.horizon_seconds) end
return result
