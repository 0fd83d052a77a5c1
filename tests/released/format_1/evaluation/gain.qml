<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.021" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.0029999999999970003" color="#fdf1f0" alpha="255" label="under 3 survivors per 1,000 arrests" />
          <item value="0.005999999999994001" color="#f9d7df" alpha="255" label="3 to 6 survivors per 1,000 arrests" />
          <item value="0.008999999999991" color="#f3bcd0" alpha="255" label="6 to 9 survivors per 1,000 arrests" />
          <item value="0.011999999999988001" color="#e69ec4" alpha="255" label="9 to 12 survivors per 1,000 arrests" />
          <item value="0.014999999999985" color="#d180b9" alpha="255" label="12 to 15 survivors per 1,000 arrests" />
          <item value="0.017999999999982" color="#b463af" alpha="255" label="15 to 18 survivors per 1,000 arrests" />
          <item value="0.020999999999979" color="#914da3" alpha="255" label="18 to 21 survivors per 1,000 arrests" />
          <item value="inf" color="#6c3a96" alpha="255" label="21 or more survivors per 1,000 arrests" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
